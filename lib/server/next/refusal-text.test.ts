import { expect, test } from "vitest";
import { AppError, fieldError } from "@/lib/platform/errors";
import { refusalText } from "./refusal-text";

test.each([
  [
    fieldError("ids[1] (ana)", "Only an active user with an email address can be invited."),
    "Nothing was changed, because this cannot be done for ana. Only an active user with an email address can be invited. Deselect ana, and try again.",
  ],
  [fieldError("email", "Another user already has this.", "already_exists", "Bo has it."), "Bo has it."],
  [
    fieldError("clientId", "This is already taken.", "already_exists"),
    "The client ID is already taken. Choose another, or rename what has it now.",
  ],
  [fieldError("app.redirectUris[1]", "Use https."), "Check the redirect URIs, entry 2. Use https."],
  [fieldError("isDefault", "One is the default. Pick another.", "protected"), "One is the default. Pick another."],
  [
    new AppError("not_found", "There is no such user."),
    "There is no such user. It may have been deleted in the meantime, so reload the page.",
  ],
  [new AppError("internal", "It broke."), "It broke. Try again, or give your operator the request ID r1."],
])("%s", (error, text) => {
  expect(refusalText(error, "r1")).toBe(text);
});
