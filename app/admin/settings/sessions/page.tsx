import { SectionForm } from "../settings-form";

export const metadata = { title: "Sessions" };

export default function SessionSettings() {
  return (
    <SectionForm section="sessions" title={metadata.title} about="The strictest limit wins. A day has 1,440 minutes." />
  );
}
