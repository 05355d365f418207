// Writes docs/reference/ from the code: `npm run docs`. As a test, it fails when those pages are out of date.
import { expect, test } from "vitest";
import { EVENTS } from "@/lib/audit/catalog";
import { commandLine } from "@/lib/cli/program";
import { manifestJsonSchema } from "@/lib/manifest/schema";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { fieldsIn } from "@/lib/server/admin/field-list";
import { describeRoute, subjectsOf } from "@/lib/server/admin/reference";
import { ROUTES } from "@/lib/server/admin/routes";

const code = (text) => `\`${text}\``;
const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
const table = (head, rows) => [line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n");
const { $schema: _, settings, ...sections } = manifestJsonSchema().properties;

function commandsIn(command, name) {
  if (command.commands.length && !command.registeredArguments.length)
    return command.commands.flatMap((inner) => commandsIn(inner, `${name} ${inner.name()}`));
  const usage = [
    name,
    ...command.registeredArguments.map((one) => one.name().toUpperCase() + (one.variadic ? "…" : "")),
  ];
  const options = command.options.map(
    ({ flags, description, mandatory }) => `${code(flags)}${mandatory ? " (required)" : ""}: ${description}`,
  );
  return [[code(usage.join(" ")), command.description(), options.join("<br>")]];
}

const PAGES = {
  commands: [
    "# Commands",
    "They read the [same variables](../running.md#variables) as the server.",
    table(["Command", "Does", "Options"], commandsIn(commandLine(), "gjallar")),
  ],
  "admin-api": [
    "# Admin API routes",
    "The console's **API reference** page has each route's fields. [Admin API](../admin-api.md) explains callers, lists and errors.",
    ...subjectsOf(ROUTES).flatMap(({ title, routes }) => [
      `## ${title}`,
      table(
        ["Route", "Does", "Needs"],
        routes
          .map(describeRoute)
          .map(({ method, path, summary, permissions }) => [
            code(`${method} ${path}`),
            summary,
            permissions.map(code).join(", "),
          ]),
      ),
    ]),
  ],
  manifest: [
    "# Manifest fields",
    "[Realms and manifests](../realms.md#manifests) has the rules, and [Realm settings](settings.md) the section `settings`.",
    ...Object.entries(sections).flatMap(([name, schema]) => [
      `## ${name}`,
      table(
        ["Field", "Type", "About"],
        fieldsIn(schema.items ?? schema).map(({ name, type, about }) => [code(name), type, about]),
      ),
    ]),
  ],
  settings: [
    "# Realm settings",
    "They go under `settings` in a manifest, or to `PATCH /api/admin/settings`.",
    table(
      ["Setting", "Type", "Default", "About"],
      fieldsIn(settings)
        .filter(({ name, type, about }) => !name.startsWith("rateLimits.") && (type !== "object" || about))
        .map(({ name, type, about }) => {
          const usual = name.split(".").reduce((part, key) => part?.[key], DEFAULT_SETTINGS);
          return [code(name), type, usual === undefined || type === "object" ? "" : code(JSON.stringify(usual)), about];
        }),
    ),
    "For `rateLimits`, see [Limits](../security.md#rate-limits).",
  ],
  events: [
    "# Events",
    "Each is a row in the [audit log](../audit.md), and can be sent to a [webhook or stream](../webhooks.md).",
    table(
      ["Event", "Means"],
      Object.entries(EVENTS).map(([name, meaning]) => [code(name), meaning]),
    ),
  ],
};

test.each(Object.keys(PAGES))("docs/reference/%s.md is what `npm run docs` writes", async (name) => {
  const text = ["<!-- Written from the code by `npm run docs`. -->", ...PAGES[name]].join("\n\n");
  await expect(`${text}\n`).toMatchFileSnapshot(`../docs/reference/${name}.md`);
});
