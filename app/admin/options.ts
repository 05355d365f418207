import type { Option } from "@/components/form/fields";
import { choices } from "@/lib/server/next/console";

export const NONE: Option = { value: "", label: "None" };

/** The realm's own apps, each with its catalog. */
export async function appOptions(): Promise<(Option & { permissions: string[] })[]> {
  const apps = (await choices("listApps")).filter(({ isSystem }) => !isSystem);
  return apps.map(({ slug, displayName, permissions }) => ({
    value: slug,
    label: displayName,
    hint: slug,
    permissions,
  }));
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
