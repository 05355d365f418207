import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { parse } from "@/lib/platform/validation";
import { realmBySlug } from "@/lib/realms/resolve";
import { inviteeSchema, issueAdminInvite } from "@/lib/signin/admin-invites";
import { type Context, openDeployment, print } from "./context";

export async function bootstrapAdmin(context: Context, { realm: slug, ...options }: { realm: string }): Promise<void> {
  const invitee = parse(inviteeSchema, options);
  await openDeployment(context);
  const link = await transact(await realmBySlug(slug), SYSTEM, (work) => issueAdminInvite(work, invitee));
  print(`Open this link to make ${invitee.email} an admin of ${slug}. It works once:`, link);
}
