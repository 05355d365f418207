import type { Option } from "@/components/form/fields";
import type { ItemOf } from "@/lib/server/admin/operations";
import { choices } from "@/lib/server/next/console";

export const NONE: Option = { value: "", label: "None" };

export type AppOption = Option & { permissions: string[] };

const toAppOption = ({ slug, displayName, permissions }: ItemOf<"listCatalogs">): AppOption => ({
  value: slug,
  label: displayName,
  hint: slug,
  permissions,
});

/** The realm's own apps, each with its catalog. */
export async function appOptions(): Promise<AppOption[]> {
  const apps = (await choices("listApps")).filter(({ isSystem }) => !isSystem);
  return apps.map(toAppOption);
}

export async function scopeOptions(): Promise<Option[]> {
  return (await choices("listScopes")).map(({ name, description }) => ({
    value: name,
    label: name,
    hint: description ?? undefined,
  }));
}

export async function apiOptions(): Promise<Option[]> {
  return (await choices("listApis")).map(({ audience, displayName }) => ({
    value: audience,
    label: displayName,
    hint: audience === displayName ? undefined : audience,
  }));
}

export async function serviceAccountOptions(): Promise<Option[]> {
  return (await choices("listServiceAccounts")).map(({ name }) => ({ value: name, label: name }));
}

/** Every app, the built-in ones too, for those who work with roles. */
export async function catalogOptions(): Promise<AppOption[]> {
  return (await choices("listCatalogs")).map(toAppOption);
}

/** The groups that users can be put into by hand. */
export async function manualGroupOptions(): Promise<Option[]> {
  return (await choices("listGroups"))
    .filter(({ script }) => !script)
    .map(({ id, name }) => ({ value: id, label: name }));
}
