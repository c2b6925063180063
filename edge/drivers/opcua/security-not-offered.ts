import { PlainError } from "../../../shared/node/errors.ts";

export class SecurityNotOffered extends PlainError {
  /** The modes that the server does offer, the weakest first. */
  readonly offered: string[];

  constructor(wanted: string, offered: string[]) {
    const others = offered.join(" and ") || "outdated policies; enable Basic256Sha256 in it";
    super(`the server does not offer security: ${wanted}, only ${others}`);
    this.offered = offered;
  }
}
