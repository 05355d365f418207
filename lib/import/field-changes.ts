import { isAmong } from "@/db/conditions";
import { groups } from "@/db/realm/principals";
import { mayHoldSecrets } from "@/lib/directory/sheets/columns";
import { presentUser } from "@/lib/directory/users/user";
import type { ImportedUser, Snapshot } from "./imported-user";
import type { FieldChange } from "./report";
import type { Profile, Step } from "./source";

const TEXTS = ["userName", "email", "firstName", "lastName", "department", "organizationalUnit"] as const;

/** A user's fields as text. Of credentials, only their presence is told. */
function fieldsOf(profile: Profile, snapshot: Snapshot, groupNames: Map<string, string>): Map<string, string> {
  const { isActive, emailVerified, attributes = {} } = profile;
  const list = (names: string[] = []) => names.toSorted().join(", ");
  const entries: [string, unknown][] = [
    ...TEXTS.map((field): [string, unknown] => [field, profile[field]]),
    ["isActive", isActive],
    ["emailVerified", emailVerified],
    ["groups", list(snapshot.groups?.flatMap((id) => groupNames.get(id) ?? []))],
    ["password", snapshot.password && "set"],
    ["authenticator", snapshot.authenticator && "set"],
    ["passkeys", snapshot.passkeys?.length],
    ["identities", list(snapshot.identities?.map((key) => JSON.parse(key)[0]))],
    ...Object.entries(attributes).map(([name, value]): [string, unknown] => [
      `attributes.${name}`,
      [value].flat().join(", "),
    ]),
  ];
  return new Map(entries.flatMap(([field, value]) => ((value ?? "") === "" ? [] : [[field, String(value)]])));
}

/** Compares the account as it was with the account as it has been written. */
function changesOf({ account, updated, incoming, before, after }: ImportedUser, groupNames: Map<string, string>) {
  const { profile } = incoming;
  const created = { ...profile, isActive: profile.isActive ?? true, emailVerified: profile.emailVerified || undefined };
  const was = fieldsOf(account ? presentUser(account) : {}, before, groupNames);
  const is = fieldsOf(account ? presentUser(updated ?? account) : created, after, groupNames);
  for (const field of ["password", "authenticator"] as const)
    if (before[field] && after[field] && before[field].setAt !== after[field].setAt) is.set(field, "replaced");
  return [...new Set([...is.keys(), ...was.keys()])].flatMap((field): FieldChange[] => {
    const isSecret = field.startsWith("attributes.") && mayHoldSecrets(field.slice("attributes.".length));
    const shown = (value: string | undefined) => (value === undefined ? null : isSecret ? "hidden" : value);
    return was.get(field) === is.get(field) ? [] : [{ field, from: shown(was.get(field)), to: shown(is.get(field)) }];
  });
}

/** Names the users of a batch who are created or changed in the report, field by field. */
export async function reportChanges({ work, report }: Step, importedUsers: ImportedUser[]): Promise<void> {
  const touched = importedUsers.filter(({ isNew, isChanged }) => isNew || isChanged);
  const groupIds = [
    ...new Set(touched.flatMap(({ before, after }) => [...(before.groups ?? []), ...(after.groups ?? [])])),
  ];
  const rows = groupIds.length ? await work.db.select().from(groups).where(isAmong(groups.id, groupIds)) : [];
  const groupNames = new Map(rows.map(({ id, name }) => [id, name]));
  for (const imported of touched) {
    const { id, incoming, isNew } = imported;
    const changes = changesOf(imported, groupNames);
    report.user({ id, name: incoming.label, outcome: isNew ? "created" : "updated", changes }, incoming.isPasswordOnly);
  }
}
