namespace StochDsl.Cli.Output;

/// <summary>
/// Spells the words of a call that the user is to paste. They come from files, so no character of theirs may act in the shell.
/// </summary>
internal static class Shell
{
    public static string Word(string text) => Word(text, OperatingSystem.IsWindows());

    /// <param name="forPowerShell">Otherwise it is for a POSIX shell.</param>
    public static string Word(string text, bool forPowerShell)
    {
        // PowerShell makes a list of words between commas.
        bool IsPlain(char c) => char.IsLetterOrDigit(c) || c is '_' or '-' or '.' or '/' or ':' || (c == ',' && !forPowerShell);
        if (text.Length > 0 && text.All(IsPlain))
        {
            return text;
        }

        // Double quotes are understood by every shell, and so are used wherever they are safe in all.
        if (text.All(c => IsPlain(c) || c is ' ' or ',' or '(' or ')' or '[' or ']' or '°' or '%'))
        {
            return $"\"{text}\"";
        }

        if (!forPowerShell)
        {
            return $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
        }

        // PowerShell takes typographic quotes for plain ones.
        return $"'{string.Concat(text.Select(c => c is '\'' or '‘' or '’' or '‚' or '‛' ? $"{c}{c}" : $"{c}"))}'";
    }

    /// <summary>A path that begins with a dash would be taken for a flag.</summary>
    public static string Path(string path) => Word(path.StartsWith('-') ? $"./{path}" : path);
}
