import { Card } from "@/components/signin/frame";
import { Button } from "@/components/ui/button";
import { waitingEditOf } from "@/lib/directory/users/profile-changes";
import type { Session } from "@/lib/sessions/session";
import type { PageContext } from "../context";
import { NameFields } from "../parts/fields";
import { PostForm } from "../parts/post-form";
import { PostButton } from "./row";

export async function profileCard({ realm, t }: PageContext, session: Session) {
  const { registrationFields, profile } = realm.settings;
  const waiting = await waitingEditOf(realm.db, session.userId);
  const hasFields = Object.values(registrationFields).some((asked) => asked !== "Off");
  if (!hasFields && !waiting) return null;
  return (
    <Card as="h2" title={t("account.profile")} lead={profile.requireApproval ? t("account.needsApproval") : undefined}>
      {waiting && (
        <div className="flex flex-wrap items-center justify-between gap-3 rounded-lg bg-sunken px-3.5 py-2.5">
          <p className="flex-1 basis-44">
            {t("account.waiting", {
              changes: Object.values(waiting)
                .map((value) => value ?? t("account.emptied"))
                .join(", "),
            })}
          </p>
          <PostButton to="profile/withdraw">{t("account.withdraw")}</PostButton>
        </div>
      )}
      {hasFields && (
        <PostForm to="profile" actsFor={session}>
          <NameFields
            policy={registrationFields}
            initial={session.user}
            isUserNameFixed={!profile.allowUserNameChange}
          />
          <Button type="submit" className="justify-self-end">
            {t("account.save")}
          </Button>
        </PostForm>
      )}
    </Card>
  );
}
