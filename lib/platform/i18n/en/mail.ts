/** Mail. */
export const mail = {
  changes: {
    password: "Your password was changed",
    email: "Your email address was changed",
    passkeyAdded: "A passkey was added",
    passkeyRemoved: "A passkey was removed",
    authenticatorAdded: "An authenticator app was set up",
    authenticatorRemoved: "Your authenticator app was removed",
    recoveryCodesRenewed: "New recovery codes were made",
    recoveryCodeUsed: "A recovery code was used",
    providerLinked: "An account at a login provider was linked",
    providerUnlinked: "An account at a login provider was unlinked",
    factorsReset: "Your passkeys and second factors were removed",
    deletionCancelled: "The deletion of your account was called off",
  },
  templates: {
    adminInvite: {
      subject: "Set up your admin account for {realm}",
      body: "You have been invited to administer {realm}. Choose a password to get started.",
      action: "Set up your account",
      footnote: "The link works once, for {days} days. If you did not expect this mail, you can ignore it.",
    },
    invitation: {
      subject: "Your account at {realm}",
      body: "An account has been made for you at {realm}, with the user name {user}. Choose a password to start using it.",
      action: "Set up your account",
      footnote: "The link works once, for {days} days. If you did not expect this mail, you can ignore it.",
    },
    organizationInvitation: {
      subject: "Join {organization} at {realm}",
      body: "You have been invited to join the organization {organization}.",
      action: "See the invitation",
      footnote: "The link works once, for {days} days. If you did not expect this mail, you can ignore it.",
    },
    magicLink: {
      subject: "Sign in to {realm}",
      body: "Use this link to sign in.",
      action: "Sign in",
      footnote:
        "The link works once, for {minutes, plural, =60 {an hour} =1440 {a day} other {# minutes}}. If you did not ask for it, you can ignore this mail.",
    },
    code: {
      subject: "Your code for {realm}",
      body: "Enter this code where you asked for it. Nobody will ever ask you for it by phone or chat.",
      action: "",
      footnote: "The code works once, for {minutes} minutes. If you did not ask for it, you can ignore this mail.",
    },
    passwordReset: {
      subject: "Reset your password at {realm}",
      body: "Use this link to choose a new password.",
      action: "Choose a new password",
      footnote:
        "The link works once, for {minutes, plural, =60 {an hour} =1440 {a day} other {# minutes}}. If you did not ask for it, you can ignore this mail.",
    },
    verifyEmail: {
      subject: "Confirm your email address for {realm}",
      body: "Use this link to confirm that this address is yours.",
      action: "Confirm address",
      footnote:
        "The link works once, for {minutes, plural, =60 {an hour} =1440 {a day} other {# minutes}}. If you did not ask for it, you can ignore this mail.",
    },
    confirmSignUp: {
      subject: "Welcome to {realm}",
      body: "Confirm your address to finish signing up.",
      action: "Confirm address",
      footnote:
        "The link works once, for {hours} hours. If you did not sign up, ignore this mail, and no account is made.",
    },
    signUpApproved: {
      subject: "Your account at {realm} is ready",
      body: "An administrator has approved it. Your user name is {user}.",
      action: "Sign in",
      footnote: "You get this mail because you have an account at {realm}.",
    },
    signUpRejected: {
      subject: "Your sign-up at {realm} was not approved",
      body: "An administrator has decided not to make an account for you.",
      action: "",
      footnote: "Your details have been deleted.",
    },
    stepUpCode: {
      subject: "Confirm your sign-in to {realm}",
      body: "A sign-in to your account at {realm} looks unusual. If it is yours, enter this code to finish it.",
      action: "Continue",
      footnote: "If it is not yours, give the code to nobody, and change your password.",
    },
    actionTripped: {
      subject: "The action {name} keeps failing",
      body: "The action {name} at {realm} has failed for {minutes} minutes. {failMode, select, open {It has been turned off, and requests go on without it.} other {It fails closed, so the requests that it checks are being refused.}}",
      action: "Open the action",
      footnote: "You get this because you are an admin of the realm.",
    },
    notice: {
      subject: "{what}",
      body: "{what}. This concerns your account at {realm}. If it was you or you expected it, there is nothing to do.",
      action: "Open your account",
      footnote: "If not, contact your administrator at once, and reset your password if you still can.",
    },
    profileDecided: {
      subject: "Your profile change was {verdict, select, approved {approved} other {rejected}}",
      body: "An administrator of {realm} has decided on the change that you asked for.",
      action: "Open your account",
      footnote: "You get this mail because you have an account at {realm}.",
    },
    recoveryRequested: {
      subject: "Someone is recovering your account at {realm}",
      body: "They passed the first step of signing in, and ask to do without your second factor (reference {reference}). That happens {kind, select, time_lock {in {hours, plural, one {an hour} other {# hours}}} other {when an administrator approves it}}, unless you stop it.",
      action: "This was not me: stop it",
      footnote: "If it was you, sign in again then, in the same browser.",
    },
    recoveryDecided: {
      subject: "Your account recovery was {verdict, select, approved {approved} other {denied}}",
      body: "{verdict, select, approved {Sign in within {days} days, in the browser that asked for it} other {Your second factor is still needed}} (reference {reference}).",
      action: "Sign in",
      footnote: "You get this mail because you have an account at {realm}.",
    },
    deletionRequested: {
      subject: "Your account at {realm} will be deleted",
      body: "As you asked, it will be erased on {date, date, long}. Until then you can open your account and choose “Keep my account”.",
      action: "Open your account",
      footnote: "If you did not ask for this, keep the account and change your password.",
    },
    deletionDue: {
      subject: "Your account at {realm} is about to be deleted",
      body: "It will be erased on {date, date, long}, and that cannot be undone. To stop that, open your account before then and choose “Keep my account”.",
      action: "Open your account",
      footnote: "If you still want it deleted, there is nothing to do.",
    },
  },
};
