import { SectionForm } from "../settings-form";

export const metadata = { title: "Native grants" };

export default function NativeGrantSettings() {
  return (
    <SectionForm
      section="nativeGrants"
      title={metadata.title}
      about="Your own apps sign users in with a mailed code, a link or a passkey, without a browser or a consent page."
    />
  );
}
