namespace StochDsl.Runtime.Recordings;

/// <summary>A line of a file and a column of its table, both counted from 1; 0 stands for none.</summary>
internal readonly record struct Place(string File, int Line = 0, int Column = 0)
{
    public override string ToString() => Line == 0 ? File : $"{File}({Line},{Math.Max(Column, 1)})";
}
