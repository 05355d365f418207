import { type Action, ActionButton } from "@/components/console/action";

import { OVERLAP_DAYS } from "@/lib/realms/signing-keys";
import { gridPage } from "@/lib/server/next/console";
import { KeyGrid } from "./grid";

export const metadata = { title: "Signing keys" };

const ROTATE: Action = {
  operation: "rotateSigningKeys",
  input: {},
  label: "Rotate keys",
  question: "Rotate the signing keys?",
  consequence: `New tokens get new keys at once. The old keys stay published for ${OVERLAP_DAYS} days, so nobody is signed out. An app with a pasted copy of a key needs the new one.`,
  done: "Keys rotated",
};

export default async function SigningKeysPage() {
  return (
    <>
      <div className="flex flex-wrap items-center justify-between gap-4">
        <p className="text-muted">They sign this realm's tokens. Apps fetch the public halves by themselves.</p>
        <ActionButton action={ROTATE} tone="primary" />
      </div>
      <KeyGrid page={await gridPage("listSigningKeys")} />
    </>
  );
}
