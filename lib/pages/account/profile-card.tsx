import { Card } from "@/components/signin/frame";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { shownNames } from "@/lib/account/shown";
import type { Task } from "@/lib/account/tasks";
import { waitingEditOf } from "@/lib/directory/users/profile-changes";
import type { Session } from "@/lib/sessions/session";
import type { PageContext } from "../context";
import { NameFields } from "../parts/fields";
import { PostForm } from "../parts/post-form";
import { PostButton } from "./row";

export async function profileCard({ realm, t }: PageContext, session: Session, task: Task | undefined) {
  const { registrationFields, profile } = realm.settings;
  const waiting = await waitingEditOf(realm.db, session.userId);
  const hasFields = Object.values(registrationFields).some((asked) => asked !== "Off");
  if (!hasFields && !waiting) return null;
  const names = { ...session.user, ...waiting };
  const typed = task?.path === "profile" ? task.values : undefined;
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
        <PostForm to="profile" actsFor={session} values={{ shown: shownNames(names) }}>
          {typed && <Alert tone="neutral">{t("done.confirmed")}</Alert>}
          <NameFields
            policy={registrationFields}
            initial={{ ...names, ...typed, ...(!profile.allowUserNameChange && { userName: session.user.userName }) }}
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
