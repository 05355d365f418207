import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import type { Task } from "@/lib/account/tasks";
import { en } from "@/lib/i18n/messages";
import type { Session } from "@/lib/sessions/session";
import { forgetOutcome, vouchedFor } from "@/lib/signin/outcome";
import type { PageContext } from "../context";
import { PostForm } from "../parts/post-form";

const keyIn = <Messages extends object>(messages: Messages, name: string | undefined) =>
  Object.keys(messages).find((key): key is keyof Messages & string => key === name);

/** Reports, once, what the last write has vouched for. The URL's `done` only keeps a tab from reporting another tab's write. */
export function doneNotice({ realm, cookies, param, t, replyCookies }: PageContext, { userId }: Session) {
  const done = keyIn(en.done, vouchedFor(realm, cookies, userId));
  if (!done || (param("done") ?? done) !== done) return null;
  replyCookies.push(forgetOutcome());
  return <Alert tone="good">{t(`done.${done}`)}</Alert>;
}

/** Offers an interrupted task again. It takes a click, since the back button must not repeat a change. */
export function taskNotice({ t }: PageContext, session: Session, task: Task | undefined) {
  const path = keyIn(en.tasks, task?.path);
  if (!task || !path) return null;
  return (
    <>
      <Alert tone="neutral">{t("done.confirmed")}</Alert>
      <PostForm to={path} actsFor={session} values={task.values} className="">
        <Button type="submit" tone="primary" autoFocus>
          {t(`tasks.${path}`)}
        </Button>
      </PostForm>
    </>
  );
}
