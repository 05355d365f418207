import { queueSizes } from "@/lib/platform/jobs/sizes";
import { lacksStartTls, NO_STARTTLS, type SmtpError, smtpTransport, tlsPolicyOf } from "@/lib/platform/mail/smtp";
import { runtime } from "@/lib/platform/runtime";
import { type Finding, ok, problem, warning } from "./finding";

export async function* checkMail(): AsyncGenerator<Finding> {
  const { smtpUrl, mailFrom, publicUrl, dataDir } = runtime().config;
  if (!smtpUrl) {
    yield warning(`Mail reaches nobody: it is written to ${dataDir}/mail.`, "Set SMTP_URL and GJALLAR_MAIL_FROM.");
  } else {
    yield await checkServer(smtpUrl);
    if (tlsPolicyOf(smtpUrl) === "waived")
      yield warning(
        "SMTP_URL lets its password go to the mail server without TLS.",
        "Take requireTLS=false and ignoreTLS=true out of it, unless the network is yours alone.",
      );
    if (!mailFrom)
      yield warning(
        `Mail comes from no-reply@${publicUrl.hostname}.`,
        "Set GJALLAR_MAIL_FROM to an address that your mail server may send for.",
      );
  }
  const { failed } = await queueSizes();
  if (failed)
    yield warning(
      `Mails or other jobs have failed: ${failed} in all.`,
      "The console's Mail and Jobs pages and the log say why.",
    );
}

function checkServer(smtpUrl: string): Promise<Finding> {
  const server = `The mail server at ${new URL(smtpUrl).host}`;
  return smtpTransport(smtpUrl)
    .verify()
    .then(
      () => ok(`${server} accepts us.`),
      (error: SmtpError) =>
        lacksStartTls(error)
          ? problem(
              `${server} cannot be used. ${NO_STARTTLS}`,
              "Turn on TLS there, or use smtps://. On a network that is yours alone, add ?requireTLS=false to SMTP_URL.",
            )
          : problem(
              `${server} cannot be used: ${error.message.replace(/\.?$/, ".")}`,
              "Check SMTP_URL: smtp:// for port 587, smtps:// for 465, and percent-encoding in the password.",
            ),
    );
}
