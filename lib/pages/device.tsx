import { InputField } from "@/components/ui/field";
import { describeAccess } from "@/lib/oauth/authorization/prompts";
import { settleForDevice } from "@/lib/oauth/device/decision";
import { asShown, findDeviceRequest } from "@/lib/oauth/device/request";
import { withQuery } from "@/lib/platform/http/message";
import { isRateLimited } from "@/lib/platform/rate-limit";
import { appAmong, appAtHost } from "@/lib/realms/apps";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { usePage } from "./context";
import { requireAccount } from "./guards";
import { definePage, redirectTo } from "./page";
import { AccessRequest, DecisionButtons } from "./parts/access-request";
import { PostForm, Submit } from "./parts/post-form";
import { Sheet, SheetLink } from "./parts/sheet";

export const devicePage = definePage("device.title", async (page) => {
  const { realm, peer, t, param, journey } = page;
  const session = await requireAccount(page);
  const typed = param("user_code")?.slice(0, 100);
  if (!typed) return <CodeForm />;
  const asked = await findDeviceRequest(realm, peer, session.userId, typed).catch((error) =>
    isRateLimited(error) ? ("throttled" as const) : Promise.reject(error),
  );
  if (!asked || asked === "throttled") return <CodeForm typed={typed} error={t(`device.${asked ?? "unknown"}`)} />;

  // As on the consent page, a client asks under no brand but its own app's.
  const own = appAmong(realm, peer.host, asked.client.apps);
  const look = { ui_locales: journey.ui_locales, app: own?.slug };
  const user_code = asShown(typed);
  const start = pathOn("/device", look, { user_code });
  const settled = await settleForDevice(realm, peer, session, asked, journey);
  if ("refusal" in settled)
    return <Sheet title={t("organization.refusedTitle")} lead={t(`organization.${settled.refusal}`)} />;
  const org = settled.organization?.slug;
  const next = withQuery(start, { org });
  if (journey.org !== org || journey.app !== own?.slug || (appAtHost(realm, peer.host) ?? own) !== own)
    redirectTo(realm.origin + next);
  if ("interaction" in settled) redirectTo(settled.interaction({ ...look, next }));
  return (
    <AccessRequest request={await describeAccess(realm, asked)} userName={session.user.userName}>
      <div className="grid gap-3 border-t pt-4">
        <p className="rounded-lg bg-sunken px-3.5 py-2.5 text-center font-mono text-lg font-medium tracking-widest">
          {user_code}
        </p>
        <p>{t("device.compare")}</p>
      </div>
      <PostForm to="device" actsFor={session} values={{ user_code }}>
        <DecisionButtons />
      </PostForm>
      <SheetLink href={loginPath({ ...look, next: start })}>{t("consent.switchAccount")}</SheetLink>
    </AccessRequest>
  );
});

/** A GET, since looking a code up changes nothing. */
function CodeForm({ typed, error }: { typed?: string; error?: string }) {
  const { t, journey } = usePage();
  return (
    <Sheet title={t("device.title")} lead={t("device.lead")}>
      <form action="/device" className="grid grid-cols-1 gap-4">
        {journey.ui_locales && <input type="hidden" name="ui_locales" value={journey.ui_locales} />}
        <InputField
          label={t("device.code")}
          name="user_code"
          defaultValue={typed}
          error={error}
          autoComplete="off"
          autoCapitalize="characters"
          spellCheck={false}
          autoFocus
          required
        />
        <Submit>{t("notice.continue")}</Submit>
      </form>
    </Sheet>
  );
}
