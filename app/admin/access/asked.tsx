import { ORGANIZATION_APP } from "@/lib/access/active-organization";
import { grantableIn } from "@/lib/access/evaluator";
import { organizationCatalog } from "@/lib/operations/organization-permissions";
import { mayPerform, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { catalogOptions } from "../options";
import { AskChoice } from "./question";

/** The app and permission that the URL names, if they exist, and the controls that choose them. */
export async function askedPermission(inOrganization = false) {
  const { realm, param } = await currentRequest();
  const itself = {
    value: ORGANIZATION_APP,
    label: "The organization itself",
    permissions: organizationCatalog(realm.settings),
  };
  const apps = [...(inOrganization ? [itself] : []), ...(await catalogOptions())];
  const app = apps.find(({ value }) => value === param("app"));
  const permissions = app === itself ? itself.permissions : app ? grantableIn(app.permissions) : [];
  const permission = permissions.find((name) => name === param("permission"));
  const controls = (
    <>
      <AskChoice name="app" label="App" options={apps} clears={["permission", "api"]} />
      <AskChoice name="permission" label="Permission" options={permissions.map((value) => ({ value, label: value }))} />
    </>
  );
  return { app: app?.value, permission, controls };
}

export async function askedPrincipal() {
  const id = (await currentRequest()).param("principalId");
  return id ? (await query("listPrincipals", { id })).items[0] : undefined;
}

/** The organization to treat as the user's active one, and its control. A user without organizations gets no control. */
export async function askedOrganization(userId: string | undefined) {
  const { param } = await currentRequest();
  const own =
    userId && (await mayPerform("listOrganizations"))
      ? (await query("listOrganizations", { userId, limit: 200 })).items
      : [];
  const options = own.map(({ slug, name }) => ({ value: slug, label: name }));
  return {
    organization: own.find(({ slug }) => slug === param("organization"))?.slug,
    control: own.length > 0 && (
      <AskChoice name="organization" label="Active organization" blank="None" options={options} />
    ),
  };
}
