import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { withoutAws } from "../../scripts/emulators.js";
import { ROOT, scratch } from "../support/program.js";

/** Runs the CDK app, which fails on any finding of cdk-nag that is not acknowledged. */
export function synthesise(context) {
  const { dir } = scratch();
  // Nothing looks inside the jar before it is deployed, so these tests need no Java.
  const flinkJar = scratch().file("stand-in.jar", "");
  const env = {
    ...withoutAws(),
    CDK_OUTDIR: dir,
    CDK_CONTEXT_JSON: JSON.stringify({ flinkJar, ...context }),
  };
  execFileSync(process.execPath, ["dist/infra/app.js"], { cwd: ROOT, env, encoding: "utf8", stdio: "pipe" });
  const file = path.join(
    dir,
    readdirSync(dir).find((name) => name.endsWith(".template.json")),
  );
  return { file, dir, ...JSON.parse(readFileSync(file, "utf8")) };
}

export const resourcesOf = ({ Resources }, type) =>
  Object.values(Resources).filter(({ Type }) => Type === `AWS::${type}`);

export function statementsOf({ Resources }, policy) {
  const [, { Properties }] = Object.entries(Resources).find(
    ([id, { Type }]) => Type === "AWS::IAM::ManagedPolicy" && id.startsWith(policy),
  );
  return Properties.PolicyDocument.Statement;
}

/** The end of an ARN that the template spells with references. */
export function arnEndOf(template, value) {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map((part) => arnEndOf(template, part)).join("");
  const { Type, Properties: p } = template.Resources[value.Ref ?? value["Fn::GetAtt"][0]];
  const ends = {
    "AWS::Kinesis::Stream": () => `stream/${p.Name}`,
    "AWS::DynamoDB::Table": () => `table/${p.TableName}`,
    "AWS::SQS::Queue": () => p.QueueName,
    "AWS::Events::EventBus": () => `event-bus/${p.Name}`,
    "AWS::Events::Rule": () =>
      `rule/${arnEndOf(template, p.EventBusName).replace("event-bus/", "")}/${p.Name}`,
    "AWS::KMS::Key": () => "key",
    "AWS::S3::Bucket": () => "bucket",
  };
  return ends[Type]();
}

/** An empty `resource` stands for any. */
export function isAllowed(template, policy, action, resource) {
  return statementsOf(template, policy).some(
    ({ Action, Resource }) =>
      [Action].flat().includes(action) &&
      [Resource].flat().some((arn) => !resource || arnEndOf(template, arn) === resource),
  );
}
