import { grantableIn } from "@/lib/access/evaluator";
import { query } from "@/lib/server/next/console";
import { currentVisit } from "@/lib/server/next/visit";
import { catalogOptions } from "../options";
import { AskChoice } from "./question";

/** The app and permission that the URL names, if they exist, and the controls that choose them. */
export async function askedPermission() {
  const { param } = await currentVisit();
  const apps = await catalogOptions();
  const app = apps.find(({ value }) => value === param("app"));
  const permissions = app ? grantableIn(app.permissions) : [];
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
  const id = (await currentVisit()).param("principalId");
  return id ? (await query("listPrincipals", { id })).items[0] : undefined;
}
