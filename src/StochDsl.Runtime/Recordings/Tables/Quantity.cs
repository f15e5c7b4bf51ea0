using System.Collections.Frozen;
using System.Globalization;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Reads a cell that is a number with its unit, or the position of a switch.</summary>
internal static class Quantity
{
    private const int LongestUnit = 12;

    private static readonly FrozenDictionary<string, int> Positions =
        "off no closed low stopped inactive idle aus zu".Split(' ').Select(word => (Word: word, Value: 0))
            .Concat("on yes open high running active heat heating ein an auf".Split(' ').Select(word => (Word: word, Value: 1)))
            .ToFrozenDictionary(position => position.Word, position => position.Value, StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// What a thermostat says that it does. Each is 1 while it is the only one in a signal.
    /// A single message cannot show that, so these are not read from one.
    /// </summary>
    private static readonly FrozenSet<string> OtherDuties =
        "cool cooling dry drying humidifying dehumidifying".Split(' ').ToFrozenSet(StringComparer.OrdinalIgnoreCase);

    public static bool IsQuantity(string cell) => Parse(cell, out _, out _) != Notation.NotANumber;

    public static bool IsSwitch(string cell) => Positions.ContainsKey(cell) || OtherDuties.Contains(cell);

    public static bool IsHeating(string cell) => cell.ToUpperInvariant() is "HEAT" or "HEATING";

    /// <summary>Whether a switch's word says what the device does, and not only that it is on.</summary>
    public static bool IsDuty(string cell) => IsHeating(cell) || OtherDuties.Contains(cell);

    /// <summary>What a device says in a message: a plain number, a switch's word, or true or false. Anything else is NaN.</summary>
    public static double OfMessage(string text, out bool isWord)
    {
        text = text.Trim();
        isWord = true;
        if (Positions.TryGetValue(text, out int position))
        {
            return position;
        }

        if (bool.TryParse(text, out bool truth))
        {
            return truth ? 1 : 0;
        }

        isWord = false;
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        return isNumber && double.IsFinite(number) ? number : double.NaN;
    }

    /// <summary>The number is as written: 45% is 45. A switch's word stands for its unit.</summary>
    public static Notation Parse(string cell, out double value, out string unit)
    {
        if (IsSwitch(cell))
        {
            (value, unit) = (Positions.GetValueOrDefault(cell, 1), cell);
            return Notation.Whole;
        }

        (value, unit) = (double.NaN, "");
        if (cell is ['$' or '€' or '£' or '¥', _, ..])
        {
            unit = cell[..1];
            return Numeral.Parse(cell[1..].TrimStart(), out value);
        }

        int end = 0;
        while (end < cell.Length && (!StartsUnit(cell[end]) || IsExponent(cell, end)))
        {
            end++;
        }

        if (end == 0 || end == cell.Length || !IsUnit(cell.AsSpan(end)))
        {
            return Notation.NotANumber;
        }

        unit = cell[end..];
        return Numeral.Parse(cell[..end].TrimEnd(), out value);
    }

    // A degree sign that was saved in another encoding arrives as the replacement character.
    private static bool StartsUnit(char c) => char.IsLetter(c) || c is '%' or '‰' or '°' or '℃' or '℉' or '€' or '$' or '£' or '*' or '/' or '\uFFFD';

    private static bool IsExponent(string cell, int at) => cell.AsSpan(at) is ['e' or 'E', >= '0' and <= '9', ..] or ['e' or 'E', '+' or '-', >= '0' and <= '9', ..];

    /// <summary>The only digits are powers, so that 0x1F and 1h30 are no quantities.</summary>
    private static bool IsUnit(ReadOnlySpan<char> text)
    {
        bool sound = text.Length <= LongestUnit && text is not ("e" or "E") && text.Count(' ') <= 1;
        for (int i = 1; sound && i < text.Length; i++)
        {
            sound = StartsUnit(text[i]) || text[i] is ' ' or '^' or '²' or '³' or '·' or '(' or ')' or '.' || (text[i] is '2' or '3' && text[i - 1] is 'm' or 's' or 't' or '^' or 'H' or 'O');
        }

        return sound;
    }
}
