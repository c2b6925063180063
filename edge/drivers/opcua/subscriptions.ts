import { promisify } from "node:util";
import {
  AttributeIds,
  DataChangeNotification,
  MonitoringMode,
  PublishRequest,
  StatusChangeNotification,
  TimestampsToReturn,
  type ClientSession,
  type ClientSessionPublishService,
  type ClientSessionRawSubscriptionService,
  type MonitoredItemCreateResult,
  type MonitoredItemNotification,
  type NodeId,
} from "node-opcua-client";
import type { CallSize } from "./call-size.ts";

const KEEP_ALIVE_MS = 1000;
const LIFETIME_MS = 30_000;
const QUEUE_SIZE = 100;

export interface Item {
  handle: number;
  nodeId: NodeId;
}

/**
 * The subscriptions of one session. It calls the services itself, since the library's own subscriptions
 * hold on to every item that was ever refused, and try to repair what is better rebuilt.
 */
export class Subscriptions {
  /** The longest that the server has granted. */
  readonly revised = { samplingMs: 0, publishingMs: 0, keepAliveMs: 0 };
  private readonly session: ClientSessionRawSubscriptionService & ClientSessionPublishService;
  private readonly intervalMs: number;
  private readonly callSize: CallSize;
  private readonly changed: (changes: MonitoredItemNotification[]) => void;
  private readonly failed: (error: unknown) => void;
  private readonly all: { id: number; itemIds: Map<number, number> }[] = [];
  private publishers = 0;

  constructor(
    session: ClientSession,
    intervalMs: number,
    callSize: CallSize,
    changed: Subscriptions["changed"],
    failed: Subscriptions["failed"],
  ) {
    // Every session has these services, though its type leaves them out.
    this.session = session as ClientSession & Subscriptions["session"];
    this.intervalMs = intervalMs;
    this.callSize = callSize;
    this.changed = changed;
    this.failed = failed;
  }

  /** Gives the status of each item that is refused, by handle. A full subscription overflows into the next. */
  async add(items: Item[]): Promise<Map<number, string>> {
    const refused = new Map<number, string>();
    for (let at = 0; items.length > 0; at += 1) {
      const subscription = this.all[at] ?? (await this.subscribe());
      if (!subscription) break;
      const results = await this.callSize.inCalls(items, (part) => this.monitor(subscription.id, part));
      results.forEach(({ statusCode, monitoredItemId, revisedSamplingInterval }, position) => {
        const handle = items[position]?.handle ?? NaN;
        if (statusCode.isGoodish()) {
          refused.delete(handle);
          subscription.itemIds.set(handle, monitoredItemId);
          this.revised.samplingMs = Math.max(this.revised.samplingMs, revisedSamplingInterval);
        } else refused.set(handle, statusCode.name);
      });
      if (subscription.itemIds.size === 0) break;
      items = items.filter(({ handle }) => refused.get(handle) === "BadTooManyMonitoredItems");
    }
    return refused;
  }

  async remove(handles: number[]): Promise<void> {
    for (const { id, itemIds } of this.all) {
      const ids = handles.flatMap((handle) => itemIds.get(handle) ?? []);
      for (const handle of handles) itemIds.delete(handle);
      await this.callSize.inCalls(
        ids,
        async (monitoredItemIds) =>
          (await this.session.deleteMonitoredItems({ subscriptionId: id, monitoredItemIds })).results ?? [],
      );
    }
  }

  private async monitor(subscriptionId: number, items: Item[]): Promise<MonitoredItemCreateResult[]> {
    const { results } = await this.session.createMonitoredItems({
      subscriptionId,
      timestampsToReturn: TimestampsToReturn.Source,
      itemsToCreate: items.map(({ handle, nodeId }) => ({
        itemToMonitor: { nodeId, attributeId: AttributeIds.Value },
        monitoringMode: MonitoringMode.Reporting,
        requestedParameters: {
          clientHandle: handle,
          samplingInterval: this.intervalMs,
          queueSize: QUEUE_SIZE,
          discardOldest: true,
        },
      })),
    });
    // A slow server may need minutes for all items, and must not be taken for a hung driver meanwhile.
    this.changed([]);
    return results ?? [];
  }

  /** Gives nothing if the server allows no further one. */
  async subscribe(): Promise<Subscriptions["all"][number] | undefined> {
    const publishingMs = Math.min(this.intervalMs, KEEP_ALIVE_MS);
    const granted = await this.session
      .createSubscription({
        requestedPublishingInterval: publishingMs,
        requestedMaxKeepAliveCount: Math.floor(KEEP_ALIVE_MS / publishingMs),
        requestedLifetimeCount: Math.ceil(LIFETIME_MS / publishingMs),
        maxNotificationsPerPublish: 0,
        publishingEnabled: true,
      })
      .catch((error: unknown) => {
        if (this.all.length === 0 || !String(error).includes("BadTooManySubscriptions")) throw error;
      });
    if (!granted) return undefined;
    const { revised } = this;
    revised.publishingMs = Math.max(revised.publishingMs, granted.revisedPublishingInterval);
    revised.keepAliveMs = Math.max(
      revised.keepAliveMs,
      granted.revisedPublishingInterval * (granted.revisedMaxKeepAliveCount + 1),
    );
    const subscription = { id: granted.subscriptionId, itemIds: new Map<number, number>() };
    this.all.push(subscription);
    // A server sends only in answer to a request, so one more than it can need is kept waiting.
    while (this.publishers <= this.all.length) this.publish().catch(this.failed);
    return subscription;
  }

  /** Ends with the session. */
  private async publish(): Promise<void> {
    this.publishers += 1;
    const send = promisify(this.session.publish.bind(this.session));
    let subscriptionAcknowledgements: { subscriptionId: number; sequenceNumber: number }[] = [];
    for (;;) {
      const timeoutHint = Math.ceil(LIFETIME_MS + this.revised.keepAliveMs * this.publishers);
      const request = new PublishRequest({ requestHeader: { timeoutHint }, subscriptionAcknowledgements });
      const response = await send(request).catch((error: unknown) => {
        if (this.publishers === 1 || !String(error).includes("BadTooManyPublishRequests")) throw error;
        this.publishers -= 1;
      });
      if (!response) return;
      const { subscriptionId, notificationMessage } = response;
      const { sequenceNumber, notificationData } = notificationMessage;
      subscriptionAcknowledgements = notificationData?.length ? [{ subscriptionId, sequenceNumber }] : [];
      for (const data of notificationData ?? []) {
        if (data instanceof StatusChangeNotification)
          throw new Error(`the server ended the subscription: ${data.status.name}`);
        if (data instanceof DataChangeNotification) this.changed(data.monitoredItems ?? []);
      }
    }
  }
}
