import pLimit from "p-limit";
import { driverError } from "@/db/errors";
import { appliedCount } from "@/db/migrate";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { letsUsersRename } from "@/lib/directory/users/field-policy";
import { runtime } from "@/lib/platform/runtime";
import { allEntries, databaseOf, type RealmEntry } from "@/lib/realms/registry";
import { loadSettings } from "@/lib/realms/settings/load";
import { type Finding, ok, problem, warning } from "./finding";

export async function* checkRealms(): AsyncGenerator<Finding> {
  const entries = (await allEntries()).filter(({ isActive }) => isActive);
  const findings = (await pLimit(4).map(entries, checkRealm)).filter((finding) => finding !== undefined);
  yield* findings;
  if (findings.every(({ level }) => level !== "problem"))
    yield ok(`Every realm's database answers: ${entries.length} in all.`);
}

async function checkRealm(entry: RealmEntry): Promise<Finding | undefined> {
  const [{ slug, isControlPlane }, known] = [entry, runtime().migrations.realm];
  try {
    const db = databaseOf(entry);
    if ((await appliedCount(db, known)) < known.length)
      return warning(`The realm ${slug} will migrate at its next request.`, "Run `gjallar migrate` to do it now.");
    if (isControlPlane && !(await hasRealmAdmin(db)))
      return warning(
        `The realm ${slug} is the control plane, and has no admin.`,
        `Run \`gjallar recover bootstrap-admin --realm ${slug} --email ADDRESS\`.`,
      );
    if (!letsUsersRename(await loadSettings(db))) return undefined;
    return warning(
      `Users of the realm ${slug} can change their user name, so an app that knows people by it can be misled.`,
      "Unless they need to, turn off profile.allowUserNameChange, under Settings, Registration fields.",
    );
  } catch (error) {
    return problem(
      `The database ${entry.databaseName} of the realm ${slug} cannot be used: ${driverError(error).message}.`,
      "Bring it back. If it has moved to another server, run `gjallar recover realm set-server`.",
    );
  }
}
