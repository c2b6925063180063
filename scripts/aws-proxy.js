// An HTTP proxy in front of the emulators. It counts calls, and injects the faults that no emulator has.
import { once } from "node:events";
import http from "node:http";
import { buffer } from "node:stream/consumers";

const SERVICES = {
  Kinesis: "kinesis",
  DynamoDB: "dynamodb",
  AmazonSQS: "sqs",
  AWSEvents: "events",
  TrentService: "kms",
};
const S3_OPERATIONS = { GET: "GetObject", PUT: "PutObject", DELETE: "DeleteObject", HEAD: "HeadBucket" };

function describe({ method, url, headers }, body) {
  const [api, operation] = headers["x-amz-target"]?.split(".") ?? [];
  if (api) return { service: SERVICES[api.split("_")[0]], operation, input: JSON.parse(body) };
  return {
    service: "s3",
    operation: url.includes("list-type=2") ? "ListObjectsV2" : S3_OPERATIONS[method],
    input: { url },
  };
}

/**
 * `proxy.intercept(call)` may answer a call itself, with `{status, body, headers}` or "hang up"; `call.forward(input)`
 * gives it the emulator's answer to this or another input. Where it returns nothing, the call passes.
 */
export async function startAwsProxy(urls) {
  const agent = new http.Agent({ keepAlive: true });
  const proxy = { counts: new Map(), intercept: () => undefined };
  const server = http.createServer(async (request, response) => {
    try {
      const original = await buffer(request);
      const call = describe(request, original);
      const name = `${call.service}:${call.operation}`;
      proxy.counts.set(name, (proxy.counts.get(name) ?? 0) + 1);
      call.forward = async (input) => {
        const body = input ? Buffer.from(JSON.stringify(input)) : original;
        const target = new URL(request.url, urls[call.service] ?? urls.others);
        const headers = { ...request.headers, "content-length": body.length };
        delete headers.expect;
        const outgoing = http.request(target, { method: request.method, headers, agent });
        const [reply] = await once(outgoing.on("error", () => {}).end(body), "response");
        const bytes = await buffer(reply);
        return {
          status: reply.statusCode,
          headers: reply.headers,
          bytes,
          get body() {
            return JSON.parse(bytes);
          },
        };
      };
      const answer = (await proxy.intercept(call)) ?? (await call.forward());
      if (answer === "hang up") response.destroy();
      else if (answer.bytes) response.writeHead(answer.status, answer.headers).end(answer.bytes);
      else
        response
          .writeHead(answer.status ?? 200, {
            "content-type": "application/x-amz-json-1.1",
            ...answer.headers,
          })
          .end(JSON.stringify(answer.body));
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(proxy, {
    urls: { kinesis: url, others: url },
    stop() {
      server.close().closeAllConnections();
      agent.destroy();
    },
  });
}
