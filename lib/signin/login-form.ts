import { welcomePath } from "@/lib/directory/users/links";
import { json } from "@/lib/platform/http/message";
import { conclude, signInContextOf } from "./conclude";
import { pathOn } from "./journey";
import { beginAssertion, signInWithPasskey } from "./passkeys/assertion";
import { signInWithPassword } from "./password";
import { goOn, postEndpoint } from "./post";

export const submitLogin = postEndpoint(async (post) => {
  const username = (post.form.get("username") ?? post.form.get("userName"))?.trim() ?? "";
  const result = await signInWithPassword(signInContextOf(post), username, post.form.get("password") ?? "");
  if (!("newPasswordToken" in result))
    return conclude(post, result, {
      values: { username },
    });
  const next = pathOn(welcomePath(result.newPasswordToken), post.journey);
  return goOn(post, next, { status: "new_password_required", next });
});

/** This endpoint stores nothing and has no rate limit, since passkey autofill calls it on every view of the sign-in page. */
export const passkeyLoginOptions = postEndpoint(async ({ realm, request }) =>
  json(await beginAssertion(realm, request.host)),
);

export const submitPasskeyLogin = postEndpoint(async (post) =>
  conclude(post, await signInWithPasskey(signInContextOf(post), post.form)),
);
