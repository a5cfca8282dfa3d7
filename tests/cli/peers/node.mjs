// sign KEY PUBLIC FORMAT TYPE [PASSPHRASE]: loads both keys, signs and verifies.
// kid KEY: says whether a JWK's kid is its RFC 7638 thumbprint.
// make: writes one key in every format, as node.*.
import crypto from "node:crypto";
import fs from "node:fs";

const [job, keyPath, publicPath, format, type, passphrase] = process.argv.slice(2);

if (job === "sign") {
  const load = (path) => (format === "jwk" ? JSON.parse(fs.readFileSync(path)) : fs.readFileSync(path));
  const publicType = type === "pkcs8" ? "spki" : type;
  const key = crypto.createPrivateKey({ key: load(keyPath), format, type, passphrase });
  const publicKey = crypto.createPublicKey({ key: load(publicPath), format, type: publicType });
  const message = Buffer.from("message");
  console.log(crypto.verify("sha256", message, publicKey, crypto.sign("sha256", message, key)));
} else if (job === "kid") {
  const { e, kty, n, kid } = JSON.parse(fs.readFileSync(keyPath));
  console.log(crypto.createHash("sha256").update(JSON.stringify({ e, kty, n })).digest("base64url") === kid);
} else {
  const { privateKey, publicKey } = crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
  for (const format of ["pem", "der"]) {
    for (const type of ["pkcs1", "pkcs8"]) {
      fs.writeFileSync(`node.${type}.${format}`, privateKey.export({ format, type }));
    }
    for (const type of ["pkcs1", "spki"]) {
      fs.writeFileSync(`node.pub.${type}.${format}`, publicKey.export({ format, type }));
    }
    const encrypted = { format, type: "pkcs8", cipher: "aes-128-cbc", passphrase: "pw" };
    fs.writeFileSync(`node.encrypted.${format}`, privateKey.export(encrypted));
  }
  fs.writeFileSync("node.jwk", JSON.stringify(privateKey.export({ format: "jwk" }), null, 2));
  fs.writeFileSync("node.pub.jwk", JSON.stringify(publicKey.export({ format: "jwk" })));
}
