using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>Loads the PEM files that the settings name.</summary>
internal static class Certificates
{
    /// <summary>All that a file holds, in its order.</summary>
    public static X509Certificate2Collection Load(Setting file)
    {
        X509Certificate2Collection all = [];
        try
        {
            all.ImportFromPem(file.ReadFile());
        }
        catch (CryptographicException)
        {
            all.Clear();
        }

        return all.Count > 0 ? all : throw file.Expected("a PEM file with a certificate");
    }

    /// <summary>The pair of <c>certificate</c> and <c>key</c>, or null where neither is given.</summary>
    public static X509Certificate2? LoadOwn(Setting owner)
    {
        if (owner["certificate"] is null && owner["key"] is null)
        {
            return null;
        }

        Setting certificate = owner.Required("certificate", "\"own.crt\""), key = owner.Required("key", "\"own.key\"");
        try
        {
            // Windows cannot use a key for TLS that has only ever been in memory.
            using X509Certificate2 pair = X509Certificate2.CreateFromPem(Load(certificate)[0].ExportCertificatePem(), key.ReadFile());
            return X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), password: null);
        }
        catch (Exception failure) when (failure is CryptographicException or ArgumentException)
        {
            throw key.Expected("a PEM file with the key of that certificate, and no passphrase");
        }
    }
}
