using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Picks the separator under which most of the text reads as numbers.</summary>
internal static class SeparatorChoice
{
    public static Separator Detect(List<string> head)
    {
        var lines = TableShape.Typical(head.FindAll(line => !RawRow.IsComment(line) && line.AsSpan().ContainsAnyInRange('0', '9')));
        var (best, most) = (Separator.None, 0);

        // On a tie the earlier wins: commas also occur within numbers.
        foreach (var separator in (Separator[])[Separator.Tab, Separator.Semicolon, Separator.Bar, Separator.Comma])
        {
            int score = Score(lines, separator);
            (best, most) = score > most ? (separator, score) : (best, most);
        }

        // Spaces also occur within dates and remarks, so they must do clearly better than a mark that is rarely anything else.
        int spaces = Score(lines.FindAll(line => !line.Contains(';') && CommasCouldBeDecimal(line)), Separator.Spaces);
        return spaces > (best == Separator.Comma ? most : 2 * most) ? Separator.Spaces : best;
    }

    private static int Score(List<string> lines, Separator separator)
    {
        int score = 0;
        foreach (string line in lines)
        {
            string[] cells = line.Contains((char)separator) ? CellSplitter.Split(line, separator) : [];
            int Length(Func<string, bool> test) => cells.Length > 1 ? cells.Where(test).Sum(cell => cell.Length) : 0;
            (int values, int times) = (Length(cell => Numeral.IsNumber(cell) || Quantity.IsQuantity(cell)), Length(Timestamp.IsStamp));

            // A time may be set off by another mark than the numbers are, so alone it only breaks a tie.
            score += values > 0 ? values + times : Math.Sign(times);
        }

        return score;
    }

    private static bool CommasCouldBeDecimal(string line)
    {
        static bool IsClockTime(string cell) => cell.Contains(':') && cell.AsSpan().Count(',') == 1 && cell[^1] != ',';

        // A cell that holds a space was quoted.
        return !line.Contains(',') || (CellSplitter.Split(line, Separator.Spaces) is var cells && cells.Count(Numeral.IsNumber) >= 2
            && cells.All(cell => !cell.Contains(',') || Numeral.IsNumber(cell) || cell.Contains(' ') || IsClockTime(cell)));
    }
}
