// Sends a form_post response on to the app. Without JavaScript, the page's button does.
document.forms[0].submit();
