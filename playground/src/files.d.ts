/** The bundler gives a Janus file as its text. */
declare module "*.ja" {
  const source: string;
  export default source;
}
