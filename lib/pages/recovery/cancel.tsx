import { findRequestToCancel } from "@/lib/signin/recovery/request";
import { definePage } from "../page";
import { InvalidLink } from "../parts/invalid-link";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet } from "../parts/sheet";

export const cancelRecoveryPage = definePage("recovery.cancelTitle", async ({ realm, t, param }) => {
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
});
