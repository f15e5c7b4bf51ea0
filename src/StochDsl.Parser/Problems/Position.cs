namespace StochDsl.Parser.Problems;

/// <summary>A stretch of the problem file. Offsets count UTF-16 units from 0; lines and columns count from 1.</summary>
public readonly record struct Position(int Offset, int Length, int Line, int Column)
{
    internal Position Through(Position last) => this with { Length = last.Offset + last.Length - Offset };
}
