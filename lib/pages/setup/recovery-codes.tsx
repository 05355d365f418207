import { Download } from "lucide-react";
import { buttonClass } from "@/components/ui/button";
import { carriedCodes } from "@/lib/signin/factors/recovery-codes";
import { requireAccount } from "../guards";
import { definePage, redirectTo } from "../page";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet } from "../parts/sheet";

export const recoveryCodesPage = definePage("setup.codesTitle", async (page) => {
  const { realm, t, journey, cookies, brand } = page;
  const { user } = await requireAccount(page);
  const codes = carriedCodes(realm, cookies, user.id) ?? redirectTo(journey.next ?? "/account");
  const file = [`${brand.name}: ${user.userName}`, t("account.recoveryCodes"), "", ...codes, ""].join("\n");
  return (
    <Sheet title={t("setup.codesTitle")} lead={t("setup.codesLead")}>
      <ul className="grid gap-1.5 whitespace-nowrap rounded-lg bg-sunken py-4 text-center font-mono text-[0.8125rem]">
        {codes.map((code) => (
          <li key={code}>{code}</li>
        ))}
      </ul>
      <PostForm to="recovery-codes/saved" className="grid gap-2">
        <a
          href={`data:text/plain;charset=utf-8,${encodeURIComponent(file)}`}
          download="recovery-codes.txt"
          className={buttonClass({ size: "large" })}
        >
          <Download />
          {t("setup.download")}
        </a>
        <Submit>{t("setup.saved")}</Submit>
      </PostForm>
    </Sheet>
  );
});
