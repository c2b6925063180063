// A Chromium with a profile of its own, as service workers and notifications need.
import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { scratch } from "../support/program.js";
import { findChromium, SIZES } from "./support.js";

/** Subscribing would call Google, so a stand-in of `pushService` answers in its place. No name resolves either. */
export async function openPhone(url, service) {
  const context = await chromium.launchPersistentContext(scratch().dir, {
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    viewport: SIZES.phone,
    hasTouch: true,
    reducedMotion: "reduce",
    baseURL: url,
  });
  onTestFinished(() => context.close());
  context.setDefaultTimeout(60_000);
  await context.grantPermissions(["notifications"]);
  await context.exposeFunction("subscribeAtStandIn", (key) => service.subscribe(key).subscription);
  await context.addInitScript(`if (self.PushManager) {
    PushManager.prototype.getSubscription = async () => {
      const json = JSON.parse(localStorage.getItem("subscription"));
      return json && { ...json, toJSON: () => json, unsubscribe: async () => localStorage.removeItem("subscription") };
    };
    PushManager.prototype.subscribe = async function ({ applicationServerKey }) {
      localStorage.setItem("subscription", JSON.stringify(await subscribeAtStandIn(applicationServerKey)));
      return this.getSubscription();
    };
  }`);
  const [page] = context.pages();
  page.faults = [];
  page.on("pageerror", (error) => page.faults.push(error.message));
  const devtools = await context.newCDPSession(page);
  const registration = new Promise((resolve) =>
    devtools.on(
      "ServiceWorker.workerRegistrationUpdated",
      ({ registrations: [first] }) => first && resolve(first),
    ),
  );
  await devtools.send("ServiceWorker.enable");
  const worker = async () => context.serviceWorkers()[0] ?? (await context.waitForEvent("serviceworker"));

  return {
    page,
    devtools,
    async signIn({ name, password }) {
      await page.goto("/");
      await page.getByLabel("Name").fill(name);
      await page.getByLabel("Password", { exact: true }).fill(password);
      await page.keyboard.press("Enter");
    },
    /**
     * Hands the service worker what the stand-in has decrypted, and waits until it has shown that. Chromium drops a
     * notification from its list if it is asked for the list while the notification is on its way to the screen.
     */
    async deliver(payload) {
      const { registrationId } = await registration;
      const data = JSON.stringify(payload);
      const inWorker = await worker();
      await inWorker.evaluate(`void (self.hasShown = new Promise((resolve) => {
        const { showNotification } = ServiceWorkerRegistration.prototype;
        registration.showNotification = (...given) => {
          const showing = showNotification.apply(registration, given);
          resolve(showing);
          return showing;
        };
      }))`);
      await devtools.send("ServiceWorker.deliverPushMessage", { origin: url, registrationId, data });
      await inWorker.evaluate("hasShown");
    },
    shown: async () =>
      (await worker()).evaluate(
        "registration.getNotifications().then((all) => all.map(({ title, body }) => ({ title, body })))",
      ),
    /** Chromium opens a window only for a real tap, so this notes the address and goes there. */
    async tapNotification() {
      const address = await (
        await worker()
      ).evaluate(`new Promise(async (resolve) => {
        clients.openWindow = resolve;
        const [notification] = await registration.getNotifications();
        dispatchEvent(Object.assign(new NotificationEvent("notificationclick", { notification }), { waitUntil() {} }));
      })`);
      await page.goto(address);
    },
  };
}
