const text = (value) => value.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

export function page({ user, error }) {
  const content = user
    ? `<h1>Hello, ${text(user.name ?? user.sub)}</h1>
       <pre>${text(JSON.stringify(user, null, 2))}</pre>
       <form method="post" action="/sign-out"><button>Sign out</button></form>`
    : `<h1>Example app</h1>
       <p>${text(error ?? "You are not signed in.")}</p>
       <p><a href="/sign-in">Sign in</a></p>`;
  return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Example app</title>
<body style="max-width: 36rem; margin: 15vh auto; padding: 0 1rem; font: 1rem/1.5 system-ui"><main>${content}</main></body>
</html>`;
}
