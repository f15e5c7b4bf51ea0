using System.Globalization;

namespace StochDsl.Generator.Naming;

/// <summary>Hands out distinct C# names within one type. A name that is taken gets an underscore at its end.</summary>
internal sealed class Identifiers(IEnumerable<string> reserved)
{
    private static readonly string[] OfObject = ["Equals", "Finalize", "GetHashCode", "GetType", "MemberwiseClone", "ReferenceEquals", "ToString"];

    private readonly HashSet<string> taken = [.. OfObject, .. reserved];

    /// <summary><c>flow_rate</c> becomes <c>FlowRate</c>. No keyword of C# begins with a capital or a Greek letter.</summary>
    public static string Pascal(string name)
    {
        string joined = string.Concat(Legal(name).Split(['_'], StringSplitOptions.RemoveEmptyEntries).Select(word => Capital(word[0]) + word.Substring(1)));
        return joined.Length == 0 ? "_" : Legal(joined);
    }

    /// <summary>Replaces what C# does not allow in a name by underscores.</summary>
    public static string Legal(string name)
    {
        string legal = new([.. name.Select(c => char.IsLetterOrDigit(c) || char.GetUnicodeCategory(c) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark ? c : '_')]);
        return legal.Length > 0 && (char.IsLetter(legal[0]) || legal[0] == '_') ? legal : "_" + legal;
    }

    public string Take(string wanted)
    {
        while (!taken.Add(wanted))
        {
            wanted += "_";
        }

        return wanted;
    }

    /// <summary>A Greek letter keeps its case: δ and Δ mean different things, and the capital of α looks like a Latin A.</summary>
    private static char Capital(char letter) => letter is 'µ' or (>= '\u0370' and <= '\u03FF') ? letter : char.ToUpperInvariant(letter);
}
