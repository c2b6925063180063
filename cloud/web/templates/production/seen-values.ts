import { useQuery } from "@tanstack/react-query";
import { DRAWN_SAMPLES, type Trend } from "../../../../shared/api/backtest.ts";
import { DAY_MS } from "../../../../shared/text/duration.ts";
import { call } from "../../kit/api.ts";
import type { Tags } from "./proposals.ts";

/** A tag with more is no state. */
const MAX_VALUES = 100;

/** The values that a machine's tag has now or had in the last day, to be offered. */
export function useSeenValues(site: string, equipmentId: string, tags: Tags, tag = ""): string[] {
  const { data = [] } = useQuery({
    queryKey: ["seen-values", site, equipmentId, tag],
    enabled: tags.has(tag),
    async queryFn() {
      const to = Date.now();
      const body = { site, signals: [{ equipmentId, tag }], from: to - DAY_MS, to, limit: DRAWN_SAMPLES };
      return (await call<{ trends: Trend[] }>("POST", "trends", { body })).trends[0]?.values ?? [];
    },
  });
  const seen = new Set(
    [tags.get(tag) ?? null, ...data].flatMap((value) => (value === null ? [] : String(value))),
  );
  return [...seen].slice(0, MAX_VALUES).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
}
