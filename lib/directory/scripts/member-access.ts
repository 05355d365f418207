import type { Node } from "@babel/types";
import { type SQL, sql } from "drizzle-orm";
import { IDENTITY_FIELDS, METHODS, PERSON_FIELD_NAMES, PERSON_FIELDS, type PersonField } from "./fields";
import { asText, bind, property, some, textOf, typeOf } from "./js-values";
import { predicateOf, refusal } from "./parse";
import { isPrimitive, type Scope, type Term, valueTerm } from "./term";

const TYPICAL_LIST_LENGTH = 15;

export type Compile = (node: Node, scope: Scope) => Term;

const json = (column: string) => sql.raw(`coalesce(to_jsonb(${column}), 'null')`);

/** Each field of a person, over a row of `users` that is called `person`. */
const COLUMNS: Record<PersonField, SQL> = {
  Type: sql`'"person"'::jsonb`,
  Id: json("person.id"),
  AccountName: json("person.user_name"),
  DisplayName: json("coalesce(nullif(concat_ws(' ', person.first_name, person.last_name), ''), person.user_name)"),
  FirstName: json("person.first_name"),
  LastName: json("person.last_name"),
  Email: json(`coalesce(case when person."emailVerified" is not null then person.email end, '')`),
  Department: json("person.department"),
  OrganizationalUnit: json("person.organizational_unit"),
  IsActive: json("person.is_active"),
  Attributes: sql`person.attributes`,
  externalClaims: sql`person.external_claims`,
  ExternalIdentities: sql`(
    select coalesce(jsonb_agg(jsonb_build_object('Provider', provider, 'Issuer', issuer, 'Subject', subject) order by issuer, subject), '[]')
    from external_identities where user_id = person.id
      and provider not in (select slug from login_providers where not feeds_groups))`,
};

export function readField(name: string, at: Node, scope: Scope): Term {
  const field = PERSON_FIELD_NAMES.find((known) => known === name);
  if (!field) throw refusal(at, `A person has no field ${name}.`, suggest(name, PERSON_FIELD_NAMES));
  scope.reads.add(field);
  return valueTerm(PERSON_FIELDS[field].kind, COLUMNS[field]);
}

/** `object.key`, where the object is neither null nor undefined. */
export function readProperty(object: Term, key: string, at: Node): Term {
  const result = property(object.value, key);
  if (object.kind === "identity") {
    if (!IDENTITY_FIELDS.includes(key))
      throw refusal(at, `An identity has no field ${key}.`, suggest(key, IDENTITY_FIELDS));
    return valueTerm("string", result);
  }
  if (object.kind !== "dictionary" && object.kind !== "any") {
    if (key !== "length")
      throw refusal(at, `This value has no field ${key}.`, `Use length, or call one of ${METHODS.join(", ")}.`);
    return valueTerm("number", result);
  }
  // JavaScript would find these on a prototype, or take them for an index.
  const builtIns = object.kind === "any" ? [String.prototype, Array.prototype, Number.prototype] : [Object.prototype];
  if (
    key !== "length" &&
    (builtIns.some((prototype) => key in prototype) || (object.kind === "any" && /^\d+$/.test(key)))
  ) {
    throw refusal(
      at,
      `${key} cannot be read here.`,
      "To call a method, add brackets. To look into a list, use includes or some.",
    );
  }
  return valueTerm("any", result);
}

/** `object.name(args)`, where the object is neither null nor undefined. Where it lacks the method, this throws. */
export function callMethod(object: Term, name: string, args: Node[], at: Node, scope: Scope, compile: Compile): Term {
  const method = METHODS.find((known) => known === name);
  if (!method) throw refusal(at, `The method ${name} is not supported.`, suggest(name, METHODS));
  const mayBeText = object.kind === "string" || object.kind === "any";
  const mayBeList = object.kind === "list" || object.kind === "identities" || object.kind === "any";
  if (!(method === "some" ? mayBeList : mayBeText || (method === "includes" && mayBeList))) {
    throw refusal(
      at,
      `This value has no method ${method}.`,
      "Text has startsWith, endsWith and includes; lists have includes and some.",
    );
  }
  const [argument, extra] = args;
  const text = textOf(object.value);
  const type = typeOf(object.value);

  if (method === "toLowerCase" || method === "toUpperCase") {
    if (argument) throw refusal(argument, `${method} takes no argument.`, "Remove it.");
    const converted = sql`${sql.raw(method === "toLowerCase" ? "lower" : "upper")}(${text} collate ${sql.identifier(scope.collation)})`;
    return valueTerm("string", sql`case ${type} when 'string' then to_jsonb(${converted}) end`);
  }
  if (!argument || extra)
    throw refusal(
      extra ?? at,
      `${method} takes one argument.`,
      `For example: ${method}(${method === "some" ? 'x => x === "a"' : '"a"'}).`,
    );

  if (method === "some") {
    const { parameter, body } = predicateOf(argument, 'Write some(x => x.Provider === "entra").');
    const test = (element: SQL) => {
      const variables = new Map(scope.variables).set(
        parameter,
        valueTerm(object.kind === "identities" ? "identity" : "any", element),
      );
      return compile(body, {
        ...scope,
        variables,
        repeats: scope.repeats * Math.max(object.length ?? TYPICAL_LIST_LENGTH, 1),
      }).test;
    };
    return valueTerm("boolean", sql`case ${type} when 'array' then to_jsonb(${some(object.value, test)}) end`);
  }

  const sought = compile(argument, scope);
  // Two objects are equal in JavaScript only if they are the same one, which a row cannot tell.
  if (method === "includes" && mayBeList && object.kind !== "list" && !isPrimitive(sought)) {
    throw refusal(argument, "This may be a list or an object.", "Look for a literal, or for a field that is text.");
  }
  const search = (value: SQL) => {
    const inText = {
      startsWith: sql`starts_with(${text}, ${asText(value)})`,
      endsWith: sql`starts_with(reverse(${text}), reverse(${asText(value)}))`,
      includes: sql`strpos(${text}, ${asText(value)}) > 0`,
    }[method];
    const inList = sql`when 'array' then ${value} in (select jsonb_array_elements(${object.value}))`;
    return sql`to_jsonb(case ${type} when 'string' then ${inText} ${method === "includes" ? inList : sql``} end)`;
  };
  return valueTerm("boolean", bind(sought.value, search));
}

function suggest(name: string, known: readonly string[]): string {
  const near = known.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
  return near ? `Did you mean ${near}?` : `Use one of: ${known.join(", ")}.`;
}
