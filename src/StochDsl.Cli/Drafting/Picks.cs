using System.Text.RegularExpressions;
using StochDsl.Cli.Diagnostics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;

namespace StochDsl.Cli.Drafting;

/// <summary>Turns the columns that a call names into a problem's signals.</summary>
internal static partial class Picks
{
    /// <summary>The names that a drafted file needs for itself.</summary>
    private static readonly string[] Reserved = ["N", "k", "prev", "residuals"];

    /// <exception cref="ToolException">A column is named twice.</exception>
    public static DataSettings Of(Inventory inventory, string[] inputs, string[] known, string[] outputs)
    {
        (HashSet<string> taken, HashSet<(string?, int)> columns, string[] offered) = ([.. Reserved], [], [.. inventory.Offers.Select(offer => offer.Name)]);
        Offer? Find(string name) => ColumnLookup.Matches(offered, name) is [int only] ? inventory.Offers[only] : null;
        ColumnChoice Pick(string word)
        {
            // A name that the log does not offer is left to the reader, which knows more ways to find it and says why it cannot.
            (string? alias, string name) = Find(word) is null && word.Split('=', 2, StringSplitOptions.TrimEntries) is [string left, string right] ? (left, right) : (null, word);
            int? number = int.TryParse(name, out int parsed) ? parsed : null;
            Offer? offer = Find(name) ?? inventory.Offers.FirstOrDefault(other => number is not null && other.Position == number);
            int? position = offer is null ? number : offer.IsNamed ? null : offer.Position;
            ColumnChoice choice = new(Free(taken, alias ?? (position is null ? offer?.Name ?? name : $"column{position}")), position is null ? offer?.Name ?? name : null, position ?? 0);
            return name.Length > 0 && columns.Add((choice.Header, choice.Number)) ? choice
                : throw new ToolException(Mistake.WrongCall, "stochdsl", $"{(name.Length > 0 ? $"Column {Wording.Quote(name)} is named twice" : "A name is empty")}. Name each column once, as an input, an output or a known signal.");
        }

        // A name may hold a comma itself, as "heat=power, kitchen" of a long form does.
        bool IsOneName(string list)
        {
            bool offeredWhole = Find(list) is not null || Find(list.Split('=', 2)[^1]) is not null;
            bool oneAliasInFront = list.Count('=') == 1 && list.IndexOf('=') < list.IndexOf(',');
            return offeredWhole || (oneAliasInFront && list.Contains(", ", StringComparison.Ordinal) && Find(list.Split(',')[^1].Trim()) is null);
        }

        ColumnChoice[] All(string[] lists) => [.. lists.SelectMany(list => IsOneName(list) ? [list] : list.Split(',', StringSplitOptions.TrimEntries)).Select(Pick)];
        return new DataSettings { Lag = 1, Automatic = true, Inputs = All(inputs), Known = All(known), Outputs = All(outputs) };
    }

    /// <summary>Whether a problem file can hold it in quotes of one kind or the other, and a terminal can show it.</summary>
    public static bool CanBeWritten(string name) => !name.Any(char.IsControl) && !(name.Contains('\'') && name.Contains('"'));

    /// <summary>A name of the language that is not yet taken: "Heater 1 (%)" gives heater_1, and "sensor.room" gives room.</summary>
    public static string Free(HashSet<string> taken, string text)
    {
        text = SimulinkFields().Replace(text, "");
        string bare = Identifier().IsMatch(text) ? text : Separators().Replace(Domain().Replace(Unit().Replace(text, ""), ""), "_").Trim('_').ToLowerInvariant();
        string name = bare is [var first, ..] && (char.IsLetter(first) || first == '_') ? bare[..Math.Min(bare.Length, 60)] : $"signal{(bare.Length > 0 ? "_" : "")}{bare[..Math.Min(bare.Length, 60)]}";
        return Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? name : $"{name}_{number}").First(taken.Add);
    }

    [GeneratedRegex(@"^[\p{L}_][\p{L}0-9_]*$")]
    private static partial Regex Identifier();

    [GeneratedRegex(@"(?<=\S)\s*(\([^)]*\)|\[[^\]0-9][^\]]*\])\s*$")]
    private static partial Regex Unit();

    [GeneratedRegex(@"^[a-z_]+\.(?=\p{L}\w{2})")]
    private static partial Regex Domain();

    /// <summary>What every structure of Simulink has, so that "speed.signals.values" gives speed.</summary>
    [GeneratedRegex(@"\.signals(?=(\(\d+\))?\.values)|\.values\b")]
    private static partial Regex SimulinkFields();

    [GeneratedRegex(@"[^\p{L}0-9]+")]
    private static partial Regex Separators();
}
