import { once } from "node:events";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkChange, withoutSecrets } from "../../cloud/alerts/channels/secrets.ts";
import { send } from "../support/messages.js";
import { receiver } from "../support/servers.js";

const machine = vi.hoisted(() => ({ name: "plantpc" }));
vi.mock("node:os", async (original) => ({ ...(await original()), hostname: () => machine.name }));

/** A mail server that takes only OAuth2, and only the tokens in `valid`. */
async function mailServer(valid = []) {
  const [greetings, logins] = [[], []];
  const server = new SMTPServer({
    ...{ authOptional: true, allowInsecureAuth: true, disableReverseLookup: true },
    ...{ authMethods: ["XOAUTH2"], disabledCommands: ["STARTTLS"] },
    onAuth({ username, accessToken }, _session, done) {
      logins.push(`${username} ${accessToken}`);
      done(null, valid.includes(accessToken) ? { user: username } : { data: { status: "401" } });
    },
    onData(stream, session, done) {
      greetings.push(session.hostNameAppearsAs);
      stream.on("end", done).resume();
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const settings = {
    ...{ type: "email", host: "127.0.0.1", port: server.server.address().port, security: "none" },
    ...{ from: "linewatch@example.com", to: ["a@example.com"] },
  };
  return { settings, greetings, logins };
}
const login = ({ url }) => ({
  user: "linewatch@example.com",
  tokenUrl: url,
  clientId: "app",
  clientSecret: "s&cret",
});

test("mail greets with a name that has a domain", async () => {
  const { settings, greetings } = await mailServer();
  await send(settings);
  machine.name = "pc.plant.example";
  await send(settings);
  await send({ ...settings, clientName: "relay.example.com" });
  expect(greetings).toEqual(["example.com", "pc.plant.example", "relay.example.com"]);
});

test("an OAuth2 token is used while it is good, and fetched anew once it is refused", async () => {
  const valid = ["t1"];
  const { settings, logins } = await mailServer(valid);
  const issuer = await receiver((_, n) => [200, { access_token: `t${n}`, expires_in: 3599 }]);
  const mail = async () => (await send({ ...settings, ...login(issuer), scope: "mail/.default" })).kind;
  expect([await mail(), await mail()]).toEqual(["sent", "sent"]);
  valid[0] = "t2";
  expect([await mail(), await mail()]).toEqual(["retry", "sent"]);
  expect([logins.at(-1), issuer.requests.length]).toEqual(["linewatch@example.com t2", 2]);
  expect(issuer.requests[0].body).toBe(
    "grant_type=client_credentials&client_id=app&client_secret=s%26cret&scope=mail%2F.default",
  );
});

test("a refresh token that is refused is tried again, with a reason that tells no secret", async () => {
  const { settings, logins } = await mailServer();
  const issuer = await receiver(() => [400, { error: "invalid_grant", error_description: "r1 has expired" }]);
  expect(await send({ ...settings, ...login(issuer), refreshToken: "r1" })).toMatchObject({
    kind: "retry",
    reason: "no OAuth2 token was given: the receiver answered 400 (invalid_grant)",
  });
  expect([logins, issuer.requests[0].body]).toEqual([
    [],
    expect.stringMatching(/^grant_type=refresh_token&.*&refresh_token=r1$/),
  ]);
});

test("OAuth2's secrets are not shown, replace the password, and go to no new address", async () => {
  const { settings } = await mailServer();
  const withPassword = checkChange({ ...settings, user: "u", password: "old" }, undefined).value;
  const saved = checkChange(
    { ...settings, ...login({ url: "http://127.0.0.1/a" }), refreshToken: "r1" },
    withPassword,
  ).value;
  const shown = withoutSecrets(saved);
  expect([shown.secrets, JSON.stringify(shown).match(/s&cret|r1/)]).toEqual([
    ["clientSecret", "refreshToken"],
    null,
  ]);
  expect(checkChange(shown.settings, saved).value).toEqual(saved);
  expect(checkChange({ ...shown.settings, tokenUrl: "http://127.0.0.1/b" }, saved).faults).toEqual([
    { path: ["clientSecret"], cause: "must be given again, as the address has changed" },
  ]);
  expect(checkChange({ ...settings, user: "u", password: "new" }, saved).value).toEqual({
    ...withPassword,
    password: "new",
  });
});
