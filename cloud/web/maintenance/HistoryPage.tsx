import { Anchor, Text } from "@mantine/core";
import { Link } from "react-router";
import type { ListedTransition, TransitionList } from "../../../shared/api/figures.ts";
import { t } from "../../../shared/text/translate.ts";
import { localCount } from "../../../shared/text/local-format.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { atSite, path, search, useApi } from "../kit/api.ts";
import { clockTime } from "../kit/format.ts";
import { Empty, Loaded, Section } from "../kit/Page.tsx";
import { StateBadge } from "../kit/StateBadge.tsx";
import { ExportButton } from "./ExportButton.tsx";
import { historyRows, MAX_EXPORTED } from "./history-rows.ts";
import classes from "./maintenance.module.css";
import { Pager } from "./Pager.tsx";
import { machineLabel, useScope, type Scope } from "./scope.ts";
import { ScopePage } from "./ScopePage.tsx";

const PAGE_SIZE = 50;

function Entry({ scope, transition }: { scope: Scope; transition: ListedTransition }) {
  const { id, timestamp, site, equipmentId, ruleName, from, to, severity, operatorReason } = transition;
  return (
    <li className={classes.entry}>
      <time dateTime={new Date(timestamp).toISOString()}>
        {clockTime(timestamp, scope.equipment.zoneOf(site, equipmentId))}
      </time>
      <div className={classes.what}>
        <b>{machineLabel(scope, site, equipmentId)}</b> ·{" "}
        <Anchor component={Link} inherit to={path`/transitions/${id}` + atSite(site)}>
          {ruleName}
        </Anchor>
      </div>
      <div className={classes.change}>
        <Text span size="xs" c="dimmed">
          {localState(from)} →
        </Text>{" "}
        <StateBadge state={to} severity={severity} />
      </div>
      <div className={classes.why}>
        <Text inherit lineClamp={2}>
          {transition.message ?? transition.reason}
        </Text>
        {operatorReason && (
          <Text inherit c="dimmed">
            {operatorReason.by}: “{operatorReason.text}”
          </Text>
        )}
      </div>
    </li>
  );
}

export function HistoryPage() {
  const scope = useScope();
  const paging = { offset: (scope.page - 1) * PAGE_SIZE, limit: PAGE_SIZE };
  const route = `figures/transitions${search({ ...scope.filters, ...scope.machines, ...paging })}`;
  const query = useApi<TransitionList>(route, { keep: true });
  const total = query.data?.total ?? 0;
  const note =
    total > MAX_EXPORTED
      ? t("A file holds only the newest {{most}} transitions. Narrow the filters for the others.", {
          most: localCount(MAX_EXPORTED),
        })
      : t(
          "The file will hold {{count}} transitions.",
          { count: total },
          { one: "The file will hold {{count}} transition." },
        );
  return (
    <ScopePage
      title={t("History")}
      about={t("Every change of state, and why.")}
      scope={scope}
      narrowing={["rule", "state"]}
    >
      <Section
        title={t("Transitions")}
        about={
          query.data &&
          t(
            "{{count}} transitions, newest first",
            { count: total },
            { one: "{{count}} transition, newest first" },
          )
        }
        actions={total > 0 && <ExportButton name="history" note={note} rows={() => historyRows(scope)} />}
      >
        <Loaded query={query}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty>{t("No such change of state in this time. Widen the time, or clear a filter.")}</Empty>
            ) : (
              <ol className={classes.entries}>
                {items.map((transition) => (
                  <Entry key={`${transition.site}/${transition.id}`} scope={scope} transition={transition} />
                ))}
              </ol>
            )
          }
        </Loaded>
        {query.data && (
          <Pager
            scope={scope}
            size={PAGE_SIZE}
            total={total}
            totalText={t("{{count}} transitions", { count: total }, { one: "{{count}} transition" })}
          />
        )}
      </Section>
    </ScopePage>
  );
}
