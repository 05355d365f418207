// Links, codes and challenges work once. A double click would spend one with the first request, and show the second's refusal.
{
  // Long enough for a slow answer, and short enough to try again if none comes.
  const PAUSE_MS = 8000;
  let sentAt = new WeakMap();
  addEventListener("submit", (event) => {
    if (Date.now() - (sentAt.get(event.target) ?? 0) < PAUSE_MS) event.preventDefault();
    else sentAt.set(event.target, Date.now());
  });
  // The back button may bring the page back as it was.
  addEventListener("pageshow", ({ persisted }) => {
    if (persisted) sentAt = new WeakMap();
  });
}
