// What a running Gjallar offers to programs, as lines of the form `subject: word word …`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { EVENTS } from "@/lib/audit/catalog";
import { commandLine } from "@/lib/cli/program";
import { Browser, http } from "../browser";

const getJson = async (url) => (await http(url)).json();

/** `name=string` for each type or value that a field of a JSON Schema takes, and `name!` where it is required. */
function fieldsOf(schema, name = "") {
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return alternatives.flatMap((one) => fieldsOf(one, name));
  const values = (schema.enum ?? ("const" in schema ? [schema.const] : undefined))?.map((value) => `'${value}'`);
  const inner = (key) => (name ? `${name}.${key}` : key);
  return [
    ...(name ? (values ?? [schema.type ?? "any"].flat()).map((kind) => `${name}=${kind}`) : []),
    ...(schema.items ? fieldsOf(schema.items, `${name}[]`) : []),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, field]) => fieldsOf(field, inner(key))),
    ...(schema.required ?? []).map((key) => `${inner(key)}!`),
  ];
}

function adminApi({ paths, components }) {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { operationId, parameters, requestBody, responses }]) => {
      const route = `${method.toUpperCase()} ${path}`;
      const [[status, { content = {} }]] = Object.entries(responses);
      const inUrl = parameters.flatMap(({ name, schema, required }) => [
        ...fieldsOf(schema, name),
        ...(required ? [`${name}!`] : []),
      ]);
      return [
        [route, [operationId, status, ...Object.keys(content)]],
        [`${route} takes`, [...inUrl, ...fieldsOf(requestBody?.content["application/json"].schema ?? {})]],
        [`${route} gives`, fieldsOf(content["application/json"]?.schema ?? {})],
      ];
    }),
  );
  return [...routes, ["a refusal gives", fieldsOf(components.schemas.Problem)]];
}

function commands(command, prefix = []) {
  const flags = command.options.flatMap(({ flags, long, mandatory }) => [
    flags.replace(/ <.+>/, "=value").replaceAll(" ", ""),
    ...(mandatory ? [`${long}!`] : []),
  ]);
  const operands = command.registeredArguments.flatMap(({ variadic, required }, index) => [
    `$${index + 1}=${variadic ? "many" : "one"}`,
    ...(required ? [`$${index + 1}!`] : []),
  ]);
  return [command.name(), ...command.aliases()].flatMap((name) => [
    [`${[...prefix, name].join(" ")} takes`, [...flags, ...operands]],
    ...command.commands.flatMap((inner) => commands(inner, [...prefix, name])),
  ]);
}

/** Asks each path as a stranger, and the console's pages as an admin. Gives the methods that it does not call unknown. */
async function methodsAt(issuer, paths, scimToken) {
  const admin = new Browser();
  await admin.signIn(issuer, "admin");
  const found = [];
  for (const path of paths) {
    const send = path.startsWith("/admin") ? (...request) => admin.request(...request) : http;
    const headers = path.startsWith("/scim") ? { authorization: `Bearer ${scimToken}` } : { origin: issuer };
    const methods = [];
    for (const method of /^\/(api|connect|scim)\//.test(path) ? ["GET", "POST"] : ["GET"]) {
      const response = await send(issuer + path, { method, headers });
      await response.text();
      if (response.status < 500 && ![404, 405].includes(response.status)) methods.push(method);
    }
    if (methods.length) found.push([`path ${path}`, methods]);
  }
  return found;
}

/** `paths` are those to ask for, outside the admin API. */
export async function surfaceOf(checkout, { origin, issuer, scimToken }, paths) {
  const { properties } = await getJson(`${origin}/api/admin/manifest.schema.json`);
  const command = readFileSync(join(checkout, "dist/cli.js"), "utf8");
  const subjects = [
    ...commands(commandLine()),
    // The bundler may break a line anywhere.
    ["variables", command.match(/(?<=env\d*\s*\.\s*)(GJALLAR_\w+|DATABASE_URL|SMTP_URL|PORT)\b/g)],
    ["events", Object.keys(EVENTS)],
    ...Object.entries(properties).map(([section, schema]) => [`manifest ${section} takes`, fieldsOf(schema)]),
    ...(await methodsAt(issuer, paths, scimToken)),
    ...adminApi(await getJson(`${origin}/api/admin/openapi.json`)),
  ];
  return subjects.map(([subject, words]) => `${[`${subject}:`, ...new Set(words)].join(" ")}\n`).join("");
}

const parse = (surface) =>
  new Map(
    surface
      .trimEnd()
      .split("\n")
      .map((line) => [line.split(":")[0], line.slice(line.indexOf(":")).split(" ").slice(1)]),
  );

export const pathsIn = (surface) =>
  [...parse(surface).keys()].flatMap((subject) => /^path (.+)/.exec(subject)?.[1] ?? []);

/** What would break a program that was written against `before`. */
export function breaksBetween(before, after) {
  const today = parse(after);
  return [...parse(before)].flatMap(([subject, words]) => {
    const now = today.get(subject);
    if (!now) return `${subject} is gone`;
    const isInput = subject.endsWith(" takes");
    // An input may cease to be required, and a list of values may give way to any text.
    const isKept = (word) =>
      now.includes(word) || (isInput && (word.endsWith("!") || now.includes(word.replace(/='.*/, "=string"))));
    // A field that is required within a new object is asked of nobody who does not send that object.
    const wasThere = (word) => !word.includes(".") || words.includes(word.replace(/\.[^.]+$/, "=object"));
    const demands = isInput ? now.filter((word) => word.endsWith("!") && !words.includes(word) && wasThere(word)) : [];
    return [
      ...words.filter((word) => !isKept(word)).map((word) => `${subject} no longer ${word}`),
      ...demands.map((word) => `${subject} now ${word}`),
    ];
  });
}
