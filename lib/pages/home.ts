import { callerOfSession, mayUseConsole } from "@/lib/access/callers";
import { requireAccount } from "./guards";
import { definePage, redirectTo } from "./page";

export const homePage = definePage("account.title", async (page) => {
  const opensConsole =
    !page.app && mayUseConsole(await callerOfSession(page.realm, page.peer, await requireAccount(page)));
  redirectTo(opensConsole ? "/admin" : "/account");
});
