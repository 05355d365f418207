import { queueSizes } from "@/lib/platform/jobs/job";
import { smtpTransport } from "@/lib/platform/mail/send";
import { runtime } from "@/lib/platform/runtime";
import { type Finding, ok, problem, warning } from "./finding";

export async function* checkMail(): AsyncGenerator<Finding> {
  const { smtpUrl, mailFrom, publicUrl, dataDir } = runtime().config;
  if (!smtpUrl) {
    yield warning(`Mail reaches nobody: it is written to ${dataDir}/mail.`, "Set SMTP_URL and GJALLAR_MAIL_FROM.");
  } else {
    const { host } = new URL(smtpUrl);
    yield await smtpTransport(smtpUrl)
      .verify()
      .then(
        () => ok(`The mail server at ${host} accepts us.`),
        (error: Error) =>
          problem(
            `The mail server at ${host} cannot be used: ${error.message.replace(/\.?$/, ".")}`,
            "Check SMTP_URL: smtp:// for port 587, smtps:// for 465, and percent-encoding in the password.",
          ),
      );
    if (!mailFrom)
      yield warning(
        `Mail comes from no-reply@${publicUrl.hostname}.`,
        "Set GJALLAR_MAIL_FROM to an address that your mail server may send for.",
      );
  }
  const { failed } = await queueSizes();
  if (failed)
    yield warning(`Mails or other jobs have failed: ${failed} in all.`, "The console's Jobs page and the log say why.");
}
