import { groups } from "@/db/realm/principals";
import { EVERY_APP } from "@/lib/access/evaluator";
import { ADMIN_ROLE } from "@/lib/directory/administrators";
import { join } from "@/lib/directory/groups/membership";
import { unapprovedGroups } from "../authority";
import { importEntity, uniqueName } from "../entities";
import { cutTo } from "../fit";
import { GROUPS } from "../kinds";
import { changed, leftOut } from "../report";
import type { Step } from "../source";
import { containedIn, everyGroup, type KeycloakExport, labelOf, type RoleRef, rolesHeldBy } from "./export";
import type { KeycloakRole, KeycloakUser } from "./schema";

interface Roles {
  all: Map<RoleRef, Partial<KeycloakRole>>;
  /** The roles that were imported, with their names here. */
  brought: Map<RoleRef, { name: string; app: string }>;
  adminRole: string | undefined;
}

/** Imports Keycloak's groups, plus one per directly assigned role. Returns a function that finds a user's groups. */
export async function importGroups(
  step: Step,
  given: KeycloakExport,
  idOf: (...names: string[]) => string,
  { all, brought, adminRole }: Roles,
) {
  const { report } = step;

  /** The fields of a group that grants these roles and all that they contain. */
  function giving(refs: RoleRef[]) {
    // A Set's iterator also visits what is added on the way.
    const reached = new Set(refs);
    for (const ref of reached) for (const contained of containedIn(all.get(ref))) reached.add(contained);
    const held = [...reached].flatMap((ref) => brought.get(ref) ?? []);
    const isAdmin = [...reached].some((ref) => labelOf(ref) === adminRole);
    const fields = {
      roles: [...held.map(({ name }) => name).sort(), ...(isAdmin ? [ADMIN_ROLE] : [])],
      boundTo: isAdmin ? [EVERY_APP] : [...new Set(held.map(({ app }) => app))].sort(),
    };
    // Detect changes on the source's role names: a role that is renamed or deleted here has not changed in Keycloak.
    const said = [isAdmin, ...[...reached].sort()];
    return { fields, isAdmin, sourceValues: { roles: said, boundTo: said } };
  }

  const byPath = new Map<string, string>();
  for (const { group, path, parent } of everyGroup(given.realm.groups)) {
    const id = idOf("group", path);
    const name = await uniqueName(step, groups.name, id, [path.slice(1), `${path.slice(1)} (imported)`]);
    const parentId = byPath.get(parent);
    const { fields, isAdmin, sourceValues } = giving(rolesHeldBy(group));
    if (isAdmin || step.adminGroups.has(parentId ?? "")) step.adminGroups.add(id);
    const row = await importEntity(step, GROUPS, {
      ...{ id, label: path, sourceValues, first: { name } },
      fields: {
        ...fields,
        description: cutTo(group.description ?? "", 1000) || null,
        _parent: parentId,
      },
      async afterSave(work, due) {
        if (!parentId || !due.includes("_parent")) return;
        if (!(await unapprovedGroups({ ...step, work }, [parentId])).length) return join(work, parentId, id);
        report.note(
          "groups",
          path,
          leftOut("Its parent has a role in the console or is protected, so it does not join that."),
        );
      },
    });
    if (row && !row.script) byPath.set(path, id);
    if (row && name !== path.slice(1))
      report.note("groups", path, changed("Its name is taken or too long, so it has another here.", name));
    if (Object.keys(group.attributes).length) report.note("groups", path, leftOut("Groups have no attributes here."));
  }

  const byRole = new Map<RoleRef, string>();
  for (const ref of [...given.assigned].sort()) {
    const id = idOf("holders", ref);
    const { fields, isAdmin, sourceValues } = giving([ref]);
    if (isAdmin) step.adminGroups.add(id);
    if (!fields.roles.length) continue;
    const name = await uniqueName(step, groups.name, id, [`Role: ${labelOf(ref)}`]);
    const first = { name, description: cutTo(`Those who had the role ${labelOf(ref)} in Keycloak.`, 1000) };
    if (!(await importEntity(step, GROUPS, { id, label: name, fields, sourceValues, first }))) continue;
    byRole.set(ref, id);
    report.note(
      "roles",
      labelOf(ref),
      changed("Those who hold it directly are put into a group that carries it.", name),
    );
  }

  return (user: KeycloakUser) => {
    const paths = user.groups.map((path) => (path.startsWith("/") ? path : `/${path}`).replaceAll("~/", "/"));
    return {
      ids: [
        ...paths.flatMap((path) => byPath.get(path) ?? []),
        ...rolesHeldBy(user).flatMap((ref) => byRole.get(ref) ?? []),
      ],
      missing: paths.filter((path) => !byPath.has(path)),
    };
  };
}
