import { InvalidLink } from "@/components/signin/dead-link";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { currentVisit } from "@/lib/server/next/visit";
import { findRequestToCancel } from "@/lib/signin/recovery/request";

export const generateMetadata = titleFrom("recovery.cancelTitle");

export default async function CancelRecoveryPage() {
  const { realm, t, param } = await currentVisit();
  const token = param("token") ?? "";
  const request = await findRequestToCancel(realm, token);
  if (!request) return <InvalidLink />;
  return (
    <Sheet title={t("recovery.cancelTitle")} lead={t("recovery.cancelLead", { reference: request.reference })}>
      <PostForm to="recovery/cancel" values={{ token }}>
        <Submit>{t("recovery.cancel")}</Submit>
      </PostForm>
    </Sheet>
  );
}
