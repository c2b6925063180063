// The only place where ONNX Runtime is loaded. It runs on a thread that can be ended in the middle of a model.
// As WebAssembly, it gives the same score in every digit, live and in `replay`. A model may take up to 4 GB there.
import { LRUCache } from "lru-cache";
import { env, InferenceSession, Tensor } from "onnxruntime-web";
import { errorMessage } from "../../../shared/node/errors.ts";

export interface Task {
  sha256: string;
  /** Only where this thread has said that it lacks the model. */
  bytes?: Uint8Array;
  window: number;
  columns: number;
  inputs: number[][];
}

export type Reply = { answers: number[][] } | { refused: string } | "not loaded";

/** It then answers with what it has, so that other models get their turn. */
const TURN_MS = 100;
const MAX_NUMBERS = 100;
const MAX_LOADED_BYTES = 200 * 2 ** 20;

// With one thread, sums are added in the same order every time.
env.wasm.numThreads = 1;
env.logLevel = "fatal";

const sessions = new LRUCache<string, InferenceSession>({
  max: 200,
  maxSize: MAX_LOADED_BYTES,
  dispose: (session) => void session.release(),
});

export default async function run(task: Task): Promise<Reply> {
  const { sha256, bytes } = task;
  try {
    if (bytes) sessions.set(sha256, await load(bytes), { size: bytes.length });
    const session = sessions.get(sha256);
    return session ? { answers: await score(session, task) } : "not loaded";
  } catch (error) {
    return { refused: errorMessage(error) };
  }
}

async function load(bytes: Uint8Array): Promise<InferenceSession> {
  try {
    return await InferenceSession.create(bytes, { logSeverityLevel: 4 });
  } catch (error) {
    const cause = errorMessage(error).replace(/^.*ERROR_MESSAGE: /, "");
    // eslint-disable-next-line preserve-caught-error -- with a cause, the message would give way to the cause's
    throw new Error(`the file is damaged, or is no ONNX model that can be run here (${cause})`);
  }
}

/** One input at a time: in a batch, a result's last digits would depend on what came with it. */
async function score(session: InferenceSession, task: Task): Promise<number[][]> {
  if (task.inputs.length === 0) return [];
  const [name = ""] = session.inputNames;
  const shape = chooseShape(session, task);
  const wanted = session.outputMetadata.flatMap((one) =>
    one.isTensor && one.type !== "string" ? one.name : [],
  );
  if (wanted.length === 0) throw new Error("the model has no output of numbers; export it with zipmap off");
  const answers: number[][] = [];
  const deadline = performance.now() + TURN_MS;
  for (const input of task.inputs) {
    const outputs = await session.run(
      { [name]: new Tensor("float32", Float32Array.from(input), shape) },
      wanted,
      {
        logSeverityLevel: 4,
      },
    );
    const numbers = wanted.flatMap((output) =>
      Array.from<unknown, number>(outputs[output]?.data.slice(0, MAX_NUMBERS) ?? [], Number),
    );
    if (answers.push(numbers) > 0 && performance.now() > deadline) break;
  }
  return answers;
}

/** An axis of any length has a name, or else -1, which the runtime gives as an unsigned number. */
const isOpen = (length: string | number) => typeof length === "string" || (length | 0) < 0;

function chooseShape({ inputMetadata }: InferenceSession, { window, columns }: Task): number[] {
  const [input, another] = inputMetadata;
  if (!input?.isTensor || another)
    throw new Error(
      `the model must take one tensor, and takes ${inputMetadata.map(({ name }) => name).join(", ") || "none"}`,
    );
  if (input.type !== "float32") throw new Error(`the model takes ${input.type}; export it for float32`);
  const size = window * columns;
  const fits = (shape: number[]) =>
    input.shape.length === 0 ||
    (shape.length === input.shape.length &&
      input.shape.every((length, axis) => isOpen(length) || length === shape[axis]));
  const shape = [[1, size], [1, window, columns], [window, columns], [size]].find(fits);
  if (shape) return shape;
  const taken = input.shape.map((length) => (isOpen(length) ? "any" : length)).join(", ");
  const given = window > 1 ? `${window} rows of ${columns}` : String(columns);
  throw new Error(`the model takes numbers in the shape [${taken}], and its inputs give ${given}`);
}
