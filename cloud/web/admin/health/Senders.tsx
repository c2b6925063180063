import { Group, Text } from "@mantine/core";
import { formatAge, formatDuration } from "../../../../shared/duration.ts";
import type { Health } from "../../../../shared/health.ts";
import type { Severity } from "../../../../shared/state.ts";
import type { SenderStatus } from "../../../../shared/status.ts";
import { counted } from "../../../../shared/words.ts";
import { call, path } from "../../kit/api.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { clockTime } from "../../kit/format.ts";
import { useSession } from "../../kit/session.ts";
import { StateBadge } from "../../kit/StateBadge.tsx";
import { Confirm } from "../parts/Dialogs.tsx";
import { Aside, Row, Rows } from "../parts/Rows.tsx";
import type { HealthOverview } from "../../../../shared/overview.ts";

const STATES: Record<SenderStatus["state"], { state: string; severity: Severity }> = {
  offline: { state: "Silent", severity: "critical" },
  behind: { state: "Behind", severity: "warning" },
  ended: { state: "Stopped", severity: "warning" },
  awaited: { state: "Awaited", severity: "info" },
  quiet: { state: "Quiet", severity: "ok" },
  retired: { state: "Retired", severity: "info" },
  active: { state: "Sending", severity: "ok" },
};

export const lagText = (lagMs: number) => (lagMs < 1000 ? "under 1s" : formatAge(lagMs));

function agentText({ connected, cause, badTags, readMs, spool, agentVersion }: Health): string {
  return [
    connected ? "PLC connected" : `PLC not connected${cause ? ` (${cause})` : ""}`,
    counted(badTags, "bad tag"),
    readMs !== null && `a read takes ${formatDuration(Math.ceil(readMs))}`,
    spool.points > 0
      ? `${counted(spool.points, "point")} in the spool, for ${lagText(spool.ageMs)}`
      : "spool empty",
    spool.dropped > 0 && `${counted(spool.dropped, "point")} dropped`,
    `agent ${agentVersion}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function Senders({ report: { senders, alerts, now } }: { report: HealthOverview }) {
  const [{ zoneOf, siteName }, { may }] = [useEquipment(), useSession()];
  const troubled = new Set(alerts.map(({ sourceId }) => sourceId));
  const isCalm = ({ sourceId, state }: SenderStatus) => Number(state === "active" && !troubled.has(sourceId));
  return (
    <Rows
      items={[...senders].sort((a, b) => isCalm(a) - isCalm(b) || a.sourceId.localeCompare(b.sourceId))}
      empty="No sender is known. Each appears here with its first point."
    >
      {({ sourceId, site, state, progress, released, waiting, late, lost, health }) => (
        <Row
          key={sourceId}
          name={sourceId}
          under={siteName(site)}
          actions={
            <Group gap="xs">
              <StateBadge {...STATES[state]} />
              {may("admin") && state !== "active" && (
                <Confirm verb="Remove" name={sourceId} work={() => call("DELETE", path`senders/${sourceId}`)}>
                  Nothing waits for it any more, and its alerts end. Its history stays, and it comes back if
                  it sends again.
                </Confirm>
              )}
            </Group>
          }
        >
          <Text size="sm">
            {progress === null
              ? "Nothing is complete yet"
              : `Complete up to ${clockTime(progress, zoneOf(site))} · lag ${lagText(now - progress)}`}
          </Text>
          <Aside>
            {counted(released, "point")} · {late.count} late · {lost.count} lost
            {waiting > 0 && ` · ${waiting} waiting for an earlier one`}
          </Aside>
          {health && (
            <Aside>
              {state !== "active" && "When last heard: "}
              {agentText(health)}
            </Aside>
          )}
        </Row>
      )}
    </Rows>
  );
}
