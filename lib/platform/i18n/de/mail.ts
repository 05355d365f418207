import type { mail as english } from "../en/mail";

export const mail: typeof english = {
  changes: {
    password: "Ihr Passwort wurde geändert",
    email: "Ihre E-Mail-Adresse wurde geändert",
    passkeyAdded: "Ein Passkey wurde hinzugefügt",
    passkeyRemoved: "Ein Passkey wurde entfernt",
    authenticatorAdded: "Eine Authenticator-App wurde eingerichtet",
    authenticatorRemoved: "Ihre Authenticator-App wurde entfernt",
    recoveryCodesRenewed: "Neue Wiederherstellungscodes wurden erstellt",
    recoveryCodeUsed: "Ein Wiederherstellungscode wurde verwendet",
    providerLinked: "Ein Konto bei einem Anmeldeanbieter wurde verknüpft",
    providerUnlinked: "Ein Konto bei einem Anmeldeanbieter wurde getrennt",
    factorsReset: "Ihre Passkeys und zweiten Faktoren wurden entfernt",
    deletionCancelled: "Die Löschung Ihres Kontos wurde abgebrochen",
  },
  templates: {
    adminInvite: {
      subject: "Richten Sie Ihr Admin-Konto für {realm} ein",
      body: "Sie wurden eingeladen, {realm} zu verwalten. Wählen Sie zum Start ein Passwort.",
      action: "Konto einrichten",
      footnote:
        "Der Link gilt einmal, {days} Tage lang. Wenn Sie diese E-Mail nicht erwartet haben, können Sie sie ignorieren.",
    },
    invitation: {
      subject: "Ihr Konto bei {realm}",
      body: "Für Sie wurde bei {realm} ein Konto mit dem Benutzernamen {user} angelegt. Wählen Sie ein Passwort, um es zu nutzen.",
      action: "Konto einrichten",
      footnote:
        "Der Link gilt einmal, {days} Tage lang. Wenn Sie diese E-Mail nicht erwartet haben, können Sie sie ignorieren.",
    },
    organizationInvitation: {
      subject: "Einladung zu {organization} bei {realm}",
      body: "Sie wurden eingeladen, der Organisation {organization} beizutreten.",
      action: "Einladung ansehen",
      footnote:
        "Der Link gilt einmal, {days} Tage lang. Wenn Sie diese E-Mail nicht erwartet haben, können Sie sie ignorieren.",
    },
    magicLink: {
      subject: "Bei {realm} anmelden",
      body: "Mit diesem Link melden Sie sich an.",
      action: "Anmelden",
      footnote:
        "Der Link gilt einmal, {minutes, plural, =60 {eine Stunde} =1440 {einen Tag} other {# Minuten}} lang. Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",
    },
    code: {
      subject: "Ihr Code für {realm}",
      body: "Geben Sie diesen Code dort ein, wo Sie ihn angefordert haben. Niemand wird Sie am Telefon oder im Chat danach fragen.",
      action: "",
      footnote:
        "Der Code gilt einmal, {minutes} Minuten lang. Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",
    },
    passwordReset: {
      subject: "Passwort bei {realm} zurücksetzen",
      body: "Mit diesem Link wählen Sie ein neues Passwort.",
      action: "Neues Passwort wählen",
      footnote:
        "Der Link gilt einmal, {minutes, plural, =60 {eine Stunde} =1440 {einen Tag} other {# Minuten}} lang. Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",
    },
    verifyEmail: {
      subject: "E-Mail-Adresse für {realm} bestätigen",
      body: "Mit diesem Link bestätigen Sie, dass diese Adresse Ihnen gehört.",
      action: "Adresse bestätigen",
      footnote:
        "Der Link gilt einmal, {minutes, plural, =60 {eine Stunde} =1440 {einen Tag} other {# Minuten}} lang. Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",
    },
    confirmSignUp: {
      subject: "Willkommen bei {realm}",
      body: "Bestätigen Sie Ihre Adresse, um die Registrierung abzuschließen.",
      action: "Adresse bestätigen",
      footnote:
        "Der Link gilt einmal, {hours} Stunden lang. Wenn Sie sich nicht registriert haben, ignorieren Sie diese E-Mail; dann entsteht kein Konto.",
    },
    signUpApproved: {
      subject: "Ihr Konto bei {realm} ist bereit",
      body: "Ein Administrator hat es freigegeben. Ihr Benutzername ist {user}.",
      action: "Anmelden",
      footnote: "Sie erhalten diese E-Mail, weil Sie ein Konto bei {realm} haben.",
    },
    signUpRejected: {
      subject: "Ihre Registrierung bei {realm} wurde nicht freigegeben",
      body: "Ein Administrator hat entschieden, kein Konto für Sie anzulegen.",
      action: "",
      footnote: "Ihre Angaben wurden gelöscht.",
    },
    stepUpCode: {
      subject: "Bestätigen Sie Ihre Anmeldung bei {realm}",
      body: "Eine Anmeldung an Ihrem Konto bei {realm} wirkt ungewöhnlich. Wenn sie von Ihnen stammt, geben Sie diesen Code ein.",
      action: "Weiter",
      footnote: "Wenn nicht, geben Sie den Code niemandem und ändern Sie Ihr Passwort.",
    },
    actionTripped: {
      subject: "Die Aktion {name} schlägt dauerhaft fehl",
      body: "Die Aktion {name} bei {realm} schlägt seit {minutes} Minuten fehl. {failMode, select, open {Sie wurde abgeschaltet, und Anfragen laufen ohne sie weiter.} other {Die Anfragen, die sie prüft, werden deshalb abgelehnt.}}",
      action: "Aktion öffnen",
      footnote: "Sie erhalten diese Nachricht, weil Sie den Realm verwalten.",
    },
    notice: {
      subject: "{what}",
      body: "{what}. Das betrifft Ihr Konto bei {realm}. Wenn Sie es selbst waren oder es erwartet haben, ist nichts zu tun.",
      action: "Konto öffnen",
      footnote:
        "Andernfalls wenden Sie sich sofort an Ihren Administrator und setzen Sie Ihr Passwort zurück, wenn das noch geht.",
    },
    profileDecided: {
      subject: "Ihre Profiländerung wurde {verdict, select, approved {freigegeben} other {abgelehnt}}",
      body: "Ein Administrator von {realm} hat über Ihre gewünschte Änderung entschieden.",
      action: "Konto öffnen",
      footnote: "Sie erhalten diese E-Mail, weil Sie ein Konto bei {realm} haben.",
    },
    recoveryRequested: {
      subject: "Jemand stellt Ihr Konto bei {realm} wieder her",
      body: "Die Person hat den ersten Schritt der Anmeldung bestanden und möchte auf Ihren zweiten Faktor verzichten (Referenz {reference}). Das geschieht {kind, select, time_lock {in {hours, plural, one {einer Stunde} other {# Stunden}}} other {nach Freigabe durch einen Administrator}}, wenn Sie es nicht stoppen.",
      action: "Das war ich nicht: stoppen",
      footnote: "Wenn Sie es waren, melden Sie sich dann im selben Browser erneut an.",
    },
    recoveryDecided: {
      subject: "Ihre Kontowiederherstellung wurde {verdict, select, approved {freigegeben} other {abgelehnt}}",
      body: "{verdict, select, approved {Melden Sie sich binnen {days} Tagen in dem Browser an, der sie beantragt hat} other {Ihr zweiter Faktor wird weiterhin gebraucht}} (Referenz {reference}).",
      action: "Anmelden",
      footnote: "Sie erhalten diese E-Mail, weil Sie ein Konto bei {realm} haben.",
    },
    deletionRequested: {
      subject: "Ihr Konto bei {realm} wird gelöscht",
      body: "Wie gewünscht wird es am {date, date, long} gelöscht. Bis dahin können Sie Ihr Konto öffnen und „Konto behalten“ wählen.",
      action: "Konto öffnen",
      footnote: "Wenn Sie das nicht veranlasst haben, behalten Sie das Konto und ändern Sie Ihr Passwort.",
    },
    deletionDue: {
      subject: "Ihr Konto bei {realm} wird bald gelöscht",
      body: "Es wird am {date, date, long} unwiderruflich gelöscht. Um das zu verhindern, öffnen Sie vorher Ihr Konto und wählen Sie „Konto behalten“.",
      action: "Konto öffnen",
      footnote: "Wenn es gelöscht werden soll, ist nichts zu tun.",
    },
  },
};
