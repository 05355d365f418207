import { redirect } from "next/navigation";
import { AccessRequest, DecisionButtons } from "@/components/signin/access-request";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { InputField } from "@/components/ui/field";
import { describeAccess } from "@/lib/oauth/authorization/prompts";
import { settleForDevice } from "@/lib/oauth/device/decision";
import { asShown, findDeviceRequest } from "@/lib/oauth/device/request";
import { withQuery } from "@/lib/platform/http/message";
import { isRateLimited } from "@/lib/platform/rate-limit";
import { appAmong, appAtHost } from "@/lib/realms/apps";
import { requireAccount } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath, pathOn } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("device.title");

export default async function DevicePage() {
  const { realm, peer, t, param, journey } = await currentVisit();
  const session = await requireAccount();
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
    redirect(realm.issuer + next);
  if ("interaction" in settled) redirect(settled.interaction({ ...look, next }));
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
}

/** A GET, since looking a code up changes nothing. */
async function CodeForm({ typed, error }: { typed?: string; error?: string }) {
  const { t, journey } = await currentVisit();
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
