import { Download } from "lucide-react";
import { redirect } from "next/navigation";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { buttonClass } from "@/components/ui/button";
import { requireAccount } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { carriedCodes } from "@/lib/signin/factors/recovery-codes";

export const generateMetadata = titleFrom("setup.codesTitle");

export default async function RecoveryCodesPage() {
  const { realm, t, journey, cookies, brand } = await currentVisit();
  const { user } = await requireAccount();
  const codes = carriedCodes(realm, cookies, user.id) ?? redirect(journey.next ?? "/account");
  const file = [`${brand.name}: ${user.userName}`, t("account.recoveryCodes"), "", ...codes, ""].join("\n");
  return (
    <Sheet title={t("setup.codesTitle")} lead={t("setup.codesLead")}>
      <ul className="grid grid-cols-2 gap-x-2 gap-y-2 rounded-lg bg-sunken px-2 py-4 text-center font-mono text-[0.8125rem]">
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
}
