using System.Security.Cryptography;
using System.Text;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Serving.Settings;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Serving.Web;

/// <summary>The secret that a change needs. It stands in a file of the folder that only its owner can read.</summary>
internal sealed class Token(string text)
{
    private const int RandomBytes = 16;

    /// <summary>A token of the user's own must be too long to be guessed.</summary>
    private const int Shortest = 16;

    private readonly byte[] hash = Hash(text);

    public static string PathIn(string folder) => Path.Combine(folder, "token");

    /// <exception cref="ToolException">The file cannot be read or made, or holds no sound token.</exception>
    public static Token LoadOrMake(string folder)
    {
        string path = PathIn(folder);
        try
        {
            if (!File.Exists(path))
            {
                Make(path);
            }

            string text = SettingsFile.ReadText(path).Trim();
            return text.Length >= Shortest && text.All(letter => letter is > ' ' and <= '~')
                ? new Token(text)
                : throw new ToolException(Mistake.CannotServe, path,
                    $"A token is one word of {Shortest} or more ASCII characters. Delete the file to have a new one made.");
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            throw new ToolException(
                Mistake.CannotServe, path, $"The token cannot be read or made: {FileFault.CauseOf(failure)}. Check the folder.");
        }
    }

    /// <summary>It takes the same time however much of the token is right.</summary>
    public bool Matches(string given) => CryptographicOperations.FixedTimeEquals(Hash(given), hash);

    private static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));

    private static void Make(string path)
    {
        string draft = path + ".stochdsl-draft";
        FileStreamOptions options = new() { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        File.Delete(draft);
        using (FileStream stream = new(draft, options))
        {
            stream.Write(Encoding.ASCII.GetBytes(Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(RandomBytes)) + "\n"));
            stream.Flush(flushToDisk: true);
        }

        AtomicFile.Rename(draft, path, overwrite: false);
    }
}
