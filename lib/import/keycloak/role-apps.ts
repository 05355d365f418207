import { apps } from "@/db/realm/access";
import { scopes } from "@/db/realm/clients";
import { RESERVED_SLUGS } from "@/lib/access/apps/write";
import { REALM_ROLES_AUDIENCE } from "@/lib/app-access/claims";
import { MAX_SCOPE_RESOURCES } from "@/lib/oauth/scopes";
import { slugFrom } from "@/lib/platform/slug";
import { slug } from "@/lib/platform/validation";
import { importEntity, uniqueName } from "../entities";
import { cutTo } from "../fit";
import { APIS, APPS, SCOPES } from "../kinds";
import type { Step } from "../source";

/** Creates the app for a client's roles, and an API named after the client so that `resource_access` lists them under that name. */
export async function importRoleApp(step: Step, idOf: (...names: string[]) => string, client: string) {
  const label = client || "Realm roles";
  const stem = client ? slugFrom(client.replace(/^https?:\/\//i, ""), 45) : "realm-roles";
  const candidates = [stem, `${stem || "client"}-roles`].filter(
    (name) => slug.safeParse(name).success && !RESERVED_SLUGS.includes(name),
  );
  const app = await uniqueName(step, apps.slug, idOf("app", client), candidates, 63);
  if (
    !(await importEntity(step, APPS, {
      id: idOf("app", client),
      label,
      fields: {},
      first: { slug: app, displayName: cutTo(label, 200) },
    }))
  )
    return undefined;

  const audience = client || REALM_ROLES_AUDIENCE;
  const api = await importEntity(step, APIS, {
    id: idOf("api", client),
    label,
    fields: {},
    first: { audience, app, displayName: cutTo(label, 200), tokenType: "JWT", needsRole: Boolean(client) },
  });
  const name = await uniqueName(step, scopes.name, idOf("scope", client), [`roles:${app}`]);
  const scope =
    api &&
    (await importEntity(step, SCOPES, {
      id: idOf("scope", client),
      label: name,
      fields: {},
      first: {
        name,
        resources: [audience],
        description: cutTo(client ? `Your roles in ${client}` : "Your roles", 300),
      },
    }));
  return { app, scope: scope && name };
}

/** Creates the scopes that cover the roles of all clients. Each lists as many APIs as a scope can hold. */
export async function importScopesOfAll(
  step: Step,
  idOf: (...names: string[]) => string,
  audiences: string[],
): Promise<string[]> {
  const names: string[] = [];
  for (let from = 0; from < audiences.length; from += MAX_SCOPE_RESOURCES) {
    const id = idOf("scope of all", String(from));
    const name = await uniqueName(step, scopes.name, id, [
      `client-roles${from ? `-${from / MAX_SCOPE_RESOURCES + 1}` : ""}`,
    ]);
    const fields = { resources: audiences.slice(from, from + MAX_SCOPE_RESOURCES) };
    if (
      await importEntity(step, SCOPES, {
        id,
        label: name,
        fields,
        first: { name, description: "Your roles in other apps" },
      })
    )
      names.push(name);
  }
  return names;
}
