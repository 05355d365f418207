import { findProvider } from "@/lib/federation/provider";
import { providersFor } from "@/lib/federation/routing";
import { readTyped } from "@/lib/signin/form-feedback";
import { loginPath } from "@/lib/signin/journey";
import { definePage } from "../page";
import { EmailField } from "../parts/fields";
import { PostForm, Submit } from "../parts/post-form";
import { ProviderButtons } from "../parts/provider-buttons";
import { Sheet, SheetLink } from "../parts/sheet";

/** Finds the provider by an address. It offers buttons if that has several, or if a provider has sent the user here. */
export const ssoPage = definePage("login.ssoTitle", async ({ realm, t, param, journey, cookies }) => {
  const email = param("pick") && readTyped(realm, cookies)?.values.email;
  const named = await findProvider(realm.db, param("provider")?.match(/^[a-z0-9-]+$/)?.[0] ?? "");
  const providers = named?.isActive ? [named] : email ? await providersFor(realm.db, email) : [];
  return (
    <Sheet title={t("login.ssoTitle")} lead={providers.length ? undefined : t("login.ssoLead")}>
      {providers.length ? (
        <ProviderButtons providers={providers} email={email} isAgain={Boolean(param("again"))} isMain />
      ) : (
        <PostForm to="upstream/begin" values={{ again: param("again") }}>
          <EmailField autoFocus />
          <Submit>{t("notice.continue")}</Submit>
        </PostForm>
      )}
      <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
    </Sheet>
  );
});
