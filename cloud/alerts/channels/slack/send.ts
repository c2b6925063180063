import { oneLine } from "../../../../shared/text/words.ts";
import type { Channel, Item } from "../channel.ts";
import { call } from "../http.ts";
import { andMore, cut, escaped, fitLines, fitting, openLabel } from "../text.ts";

/** Slack takes 50 blocks, 3,000 characters in a section, and in practice about 13,000 in all. */
const MAX_ITEMS = 20;
const MAX_SECTION_LENGTH = 3000;
const MAX_BYTES = 12_000;

/** As plain text, so that a `<!channel>` in somebody's words calls nobody. */
function section(text: string) {
  const fitted = cut(escaped(text), MAX_SECTION_LENGTH).replace(/&\w*\.\.\.$/, "...");
  return { type: "section", text: { type: "plain_text", text: fitted, emoji: false } };
}

function buildBlocks({ subject, lines, link }: Item, language: string | undefined): object[] {
  const text = section(
    fitLines([cut(subject, 200), ...lines], (all) => escaped(all).length <= MAX_SECTION_LENGTH),
  );
  if (link === null) return [text];
  const open = `<${escaped(link).replaceAll("|", "%7C")}|${escaped(openLabel(language))}>`;
  return [text, { type: "context", elements: [{ type: "mrkdwn", text: open, verbatim: true }] }];
}

export function slackChannel(url: string): Channel {
  return {
    async send({ kind, subject, items, language }, abort) {
      const title = cut(oneLine(subject), 200);
      const shown = fitting(
        items.slice(0, MAX_ITEMS).map((item) => buildBlocks(item, language)),
        MAX_BYTES,
      );
      const blocks = [
        ...(kind === "single" ? [] : [section(title)]),
        ...shown.flat(),
        ...(shown.length < items.length ? [section(andMore(items.length - shown.length, language))] : []),
      ];
      const body = JSON.stringify({ text: escaped(title), mrkdwn: false, unfurl_links: false, blocks });
      return (await call({ url, body }, abort)).delivery;
    },
  };
}
