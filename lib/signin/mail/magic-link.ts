import { spendUserLink, type UserLink } from "@/lib/directory/users/links";
import { completeSignIn, type SignInContext, type SignInResult } from "../complete";
import { markEmailVerified } from "./mailbox";

/** Signs in with a magic link, or with a link that an operator made with `gjallar recover`. */
export async function signInWithLink(
  context: SignInContext,
  { user, token, purpose }: UserLink,
): Promise<SignInResult> {
  const { realm, request } = context;
  const result = await completeSignIn(context, {
    userId: user.id,
    method: purpose === "magic" ? "magic_link" : "recovery_link",
    amr: ["otp"],
    stillHolds: (tx) => spendUserLink(realm, tx, token),
  });
  if (purpose === "magic" && !("refusal" in result)) await markEmailVerified(realm, request, user);
  return result;
}
