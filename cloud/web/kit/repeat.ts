const PAUSES_MS = [500, 1500];
/** After this long, the same request is taken for a new wish and not for another try. */
const REPEAT_WITHIN_MS = 60_000;

let unanswered: { request: string; key: string; at: number } | undefined;

/** `crypto.randomUUID` is missing over plain HTTP. */
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/**
 * Sends a change again if its answer is lost. Every try has the same Idempotency-Key, also one that the
 * user makes afterwards, so the server carries it out once. `request` tells one change from another.
 */
export async function sendUntilAnswered<T extends { response: Response }>(
  request: string,
  headers: Headers,
  send: () => Promise<T>,
): Promise<T | undefined> {
  const earlier =
    unanswered?.request === request && Date.now() - unanswered.at < REPEAT_WITHIN_MS ? unanswered : undefined;
  const key = earlier?.key ?? newKey();
  headers.set("idempotency-key", key);
  let answer = await send().catch(() => undefined);
  for (const pauseMs of PAUSES_MS) {
    // With 502, a proxy says that it has lost the server.
    if (answer && answer.response.status !== 502) break;
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    answer = await send().catch(() => undefined);
  }
  if (!answer || answer.response.status >= 500) unanswered = { request, key, at: Date.now() };
  // After another change, the same request is a new wish. A preview or a dry run gets no key back.
  else if (earlier ?? answer.response.headers.has("idempotency-key")) unanswered = undefined;
  return answer;
}
