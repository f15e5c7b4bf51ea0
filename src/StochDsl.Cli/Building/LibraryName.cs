using System.Text.RegularExpressions;
using StochDsl.Cli.Diagnostics;

namespace StochDsl.Cli.Building;

/// <summary>What a library's files and functions are called.</summary>
internal sealed partial record LibraryName(string Stem)
{
    /// <summary>Python's keywords, the modules that ours imports, and the libraries that every C program links.</summary>
    private const string Taken =
        "and as assert async await break class continue def del elif else except finally for from global if import in " +
        "is lambda nonlocal not or pass raise return try while with yield collections ctypes os struct sys types typing weakref c m dl rt";

    public string Assembly => OperatingSystem.IsWindows() ? Stem : $"lib{Stem}";

    public string Binary => Assembly + (OperatingSystem.IsWindows() ? ".dll" : OperatingSystem.IsMacOS() ? ".dylib" : ".so");

    public string Header => $"{Stem}.h";

    public string Module => $"{Stem}.py";

    /// <param name="given">The word after <c>--name</c>, if any.</param>
    /// <exception cref="ToolException">C or Python cannot use it.</exception>
    public static LibraryName Of(string? given, string problem)
    {
        string stem = given ?? problem.ToLowerInvariant();
        string? fault = !Identifier().IsMatch(stem) ? "needs ASCII letters, digits and underscores, with a letter first"
            : Taken.Split(' ').Contains(stem) ? "is taken in C or Python"
            : null;
        return fault is null
            ? new LibraryName(stem)
            : throw new ToolException(Mistake.WrongCall, "stochdsl", $"The library's name '{stem}' {fault}. Choose another with --name.");
    }

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9_]{0,99}\z")]
    private static partial Regex Identifier();
}
