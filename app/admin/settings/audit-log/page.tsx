import { SectionForm } from "../settings-form";

export const metadata = { title: "Audit log" };

export default function AuditLogSettings() {
  return (
    <SectionForm
      section="audit"
      title={metadata.title}
      about="To keep events for longer elsewhere, add a stream under Webhooks."
    />
  );
}
