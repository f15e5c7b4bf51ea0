using System.Text;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>Reads lines in bounded memory. It takes one character at a time, so it never waits for more than the line.</summary>
internal sealed class BoundedLines(TextReader reader)
{
    public const int Longest = 1_000_000;

    private readonly StringBuilder line = new();

    /// <summary>Null at the end. A line that is too long is cut off one character beyond the limit.</summary>
    public string? Read()
    {
        line.Clear();
        int next;
        while ((next = reader.Read()) is >= 0 and not '\n')
        {
            if (line.Length <= Longest)
            {
                line.Append((char)next);
            }
        }

        return next < 0 && line.Length == 0 ? null : line.ToString();
    }
}
