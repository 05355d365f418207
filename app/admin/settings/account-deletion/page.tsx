import { SectionForm } from "../settings-form";

export const metadata = { title: "Account deletion" };

export default function AccountDeletionSettings() {
  return (
    <SectionForm
      section="accountDeletion"
      title={metadata.title}
      about="A daily sweep sends the reminders, and erases the accounts that are due."
    />
  );
}
