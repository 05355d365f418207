import { IDENTITY_FIELDS, METHODS, PERSON_FIELD_NAMES, PERSON_FIELDS } from "./fields";

/** What can follow the dot before `caret`, and where the word that it replaces starts. Works on unfinished scripts. */
export function completionsAt(
  script: string,
  caret: number,
): { from: number; options: { name: string; about: string }[] } {
  const before = script.slice(0, caret);
  const [, isMember, owner = "", typed = ""] = /(\.?)([\w$]+|\)|\])\??\.(\w*)$/.exec(before.slice(-200)) ?? [];
  const isInText = /["'`]/.test(before.replace(/(["'`])(?:\\.|(?!\1)[^\\])*\1/g, ""));
  const options = owner && !isInText ? optionsAfter(script, owner, Boolean(isMember)) : [];
  return {
    from: caret - typed.length,
    options: options.filter(({ name }) => name !== typed && name.toLowerCase().startsWith(typed.toLowerCase())),
  };
}

function optionsAfter(script: string, owner: string, isMember: boolean) {
  const named = (names: readonly string[], about: string) => names.map((name) => ({ name, about }));
  const person = /^\s*\(?\s*(?!return\b)([\w$]+)[^=]*=>/.exec(script)?.[1] ?? "p";
  if (!isMember && owner === person)
    return PERSON_FIELD_NAMES.map((name) => ({ name, about: PERSON_FIELDS[name].about }));
  if (!isMember && script.replace(/[\s(?]/g, "").includes(`ExternalIdentities.some${owner}`))
    return named(IDENTITY_FIELDS, "Of the identity");

  const field = PERSON_FIELD_NAMES.find((name) => name === owner);
  const kind = field ? PERSON_FIELDS[field].kind : /^\d/.test(owner) ? "number" : "any";
  const methods = {
    string: METHODS.filter((name) => name !== "some"),
    identities: ["some"],
    any: METHODS,
    boolean: [],
    dictionary: [],
    number: [],
  }[kind];
  return named(methods, "Method");
}
