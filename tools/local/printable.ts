const JWT = /eyJ[\w-]*\.[\w-]+\.[\w-]*/g;

/** Text from a request must not drive the terminal or leave a token in its history. */
export function printable(text: string): string {
  return text
    .replace(JWT, '[hidden]')
    .replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
