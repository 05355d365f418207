import { passwordProblem } from "@/lib/directory/passwords/policy";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { toAppError } from "@/lib/platform/errors";
import { withQuery } from "@/lib/platform/http/message";
import { emailAddress } from "@/lib/platform/validation";
import type { RealmFacts } from "@/lib/realms/realm";
import { type AdminInvite, acceptAdminInvite, findAdminInvite } from "./admin-invites";
import { completeSignIn } from "./complete";
import { conclude, signInContextOf } from "./conclude";
import type { FormError } from "./form-feedback";
import { namesIn } from "./name-fields";
import { backToForm, findLinkThrottled, invalidLink, postEndpoint } from "./post";

/** The realm's registration fields, without the optional ones and those that an existing account already has. */
export function fieldsForAdmin({ settings: { registrationFields: fields } }: RealmFacts, invite: AdminInvite) {
  const ifRequired = (asked: typeof fields.firstName) => (asked === "Required" && !invite.userId ? asked : "Off");
  return {
    username: invite.userName ? "Off" : fields.username,
    firstName: ifRequired(fields.firstName),
    lastName: ifRequired(fields.lastName),
  } as const;
}

export const submitBootstrap = postEndpoint(async (post) => {
  const { realm, request, form } = post;
  const token = form.get("token") ?? "";
  const invite = await findLinkThrottled(post, () => findAdminInvite(realm, realm.db, token));
  if (!invite) throw invalidLink();
  const email = invite.email ?? form.get("email")?.trim() ?? "";
  const { names, problem } = namesIn(form, fieldsForAdmin(realm, invite));
  const userName = invite.userName ?? names.userName ?? email;
  const password = form.get("password") ?? "";
  const refuse = (field: string, error: FormError) =>
    backToForm(post, withQuery("/bootstrap", { token }), { field, error, values: { ...names, email } });

  if (!emailAddress.safeParse(email).success) return refuse("email", "email_invalid");
  if (problem) return refuse(problem.field, problem.error);
  const weakness = await passwordProblem(realm, password, { userName, email });
  if (weakness) return refuse("password", weakness);

  try {
    const userId = await transact(realm, { ...SYSTEM, peer: request }, (work) =>
      acceptAdminInvite(work, token, { ...names, userName, email, password }),
    );
    const result = await completeSignIn(signInContextOf(post), { userId, method: "admin_invite", amr: ["pwd"] });
    return conclude({ ...post, journey: { ...post.journey, next: "/admin" } }, result);
  } catch (error) {
    const { code, details } = toAppError(error);
    if (code !== "already_exists") throw error;
    return refuse(details.fields?.[0]?.field ?? "email", "taken");
  }
});
