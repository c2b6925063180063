import { phrase, t } from "../../../../shared/text/translate.ts";
import { DEFAULT_KINDS, type Route } from "../../../../shared/model/route.ts";
import { localDuration } from "../../../../shared/text/duration.ts";
import { rich } from "../../kit/rich.tsx";
import { call, path, useApi } from "../../kit/api.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { Loaded, Page } from "../../kit/Page.tsx";
import { useSession } from "../../kit/session.ts";
import { Confirm, Opener } from "../parts/Dialogs.tsx";
import { Note } from "../parts/Note.tsx";
import { Aside, Row, Rows } from "../parts/Rows.tsx";
import { useSitesText } from "../parts/SitesField.tsx";
import { RouteForm } from "./RouteForm.tsx";
import { KINDS, namesAt, SEVERITIES, type ShownRoute } from "./shown.ts";
import { formatAttributes } from "../../kit/AttributesField.tsx";

export function Routing() {
  const query = useApi<{ items: ShownRoute[] }>("routes");
  const [{ sites }, sitesText, isAdmin] = [useEquipment(), useSitesText(), useSession().may("admin")];
  function whereAndWhen(route: Route) {
    const named = (key: "lines" | "shifts") =>
      route[key]?.map((id) => namesAt(sites, route.sites, key).get(id) ?? id).join(", ");
    const shifts = named("shifts");
    return [
      sitesText(route.sites),
      named("lines"),
      ...formatAttributes(route.attributes),
      shifts && t("During {{shifts}}", { shifts }),
    ]
      .filter(Boolean)
      .join(" · ");
  }
  return (
    <Page
      title={t("Routing")}
      about={t(
        "Who is told of which alerts, besides those whom a rule names. Every route that matches applies.",
      )}
      actions={
        isAdmin && (
          <Opener primary label={t("Add a route")}>
            {(close) => <RouteForm onClose={close} />}
          </Opener>
        )
      }
    >
      <Loaded query={query}>
        {({ items }) => (
          <Rows
            items={items}
            empty={t(
              "There is no route, so only the channels that rules name are told, and nothing is escalated. Begin with one for all warnings.",
            )}
          >
            {({ route, readOnly, warnings }) => (
              <Row
                key={route.id}
                name={route.id}
                under={whereAndWhen(route)}
                actions={
                  readOnly ? (
                    <Aside>{t("From the server's configuration file")}</Aside>
                  ) : (
                    isAdmin && (
                      <>
                        <Opener label={t("Edit")}>
                          {(close) => <RouteForm route={route} onClose={close} />}
                        </Opener>
                        <Confirm
                          verb={t("Delete")}
                          name={route.id}
                          work={() => call("DELETE", path`routes/${route.id}`)}
                        >
                          {t("Its channels are no longer told, unless a rule or another route names them.")}
                        </Confirm>
                      </>
                    )
                  )
                }
              >
                <Aside>
                  {(route.kinds ?? DEFAULT_KINDS).map((kind) => KINDS[kind]).join(" · ")} ·{" "}
                  {SEVERITIES[route.severity ?? "warning"]}
                </Aside>
                {route.rules && (
                  <Aside>{t("Of the rules {{rules}}", { rules: route.rules.join(", ") })}</Aside>
                )}
                {route.templates && (
                  <Aside>
                    {t("Of the templates {{templates}}", { templates: route.templates.join(", ") })}
                  </Aside>
                )}
                {route.notify.length > 0 && (
                  <div>{rich(phrase("At once: {{name}}"), { name: <b>{route.notify.join(", ")}</b> })}</div>
                )}
                {route.escalate?.map(({ after, notify }, i) => (
                  <div key={i}>
                    {rich(phrase("Unacknowledged for {{after}}: {{name}}"), {
                      after: localDuration(after),
                      name: <b>{notify.join(", ")}</b>,
                    })}
                  </div>
                ))}
                {warnings.map((warning) => (
                  <Note key={warning.path} severity="warning">
                    {t("Check this route: {{cause}}", { cause: warning.cause })}
                  </Note>
                ))}
              </Row>
            )}
          </Rows>
        )}
      </Loaded>
    </Page>
  );
}
