import { Alert } from "@mantine/core";
import type { Ref } from "react";
import { describeFailure, type ApiError } from "./api.ts";

/** Why a change failed. `title` is for when the server has refused it. */
export function Failure({
  error,
  title,
  ref,
}: {
  error: ApiError;
  title: string;
  ref?: Ref<HTMLDivElement>;
}) {
  const told = describeFailure(error, title);
  return (
    <Alert ref={ref} color="red" title={told.title}>
      {told.message}
    </Alert>
  );
}
