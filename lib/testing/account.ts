import { AMPLE_LIMITS } from "./manifest";
import { createTestRealm } from "./realm";

export const OFFLINE = { scope: "openid offline_access" };

/** A realm, its web app, and ways to see what a change on the account page has done to a user and their tokens. */
export async function createAccountRealm() {
  const realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
  const web = await realm.app("web");
  const read = ({ id }, inRealm = realm) => inRealm.change(`GET /users/${id}`);
  const stillRefreshes = ({ refresh_token }, app = web) =>
    app.refresh(refresh_token).then(
      () => true,
      () => false,
    );
  return { realm, web, read, stillRefreshes };
}
