namespace StochDsl.Runtime.Recordings.Text;

/// <summary>What stands between cells. The value is the character.</summary>
internal enum Separator
{
    /// <summary>A single column, or a worksheet.</summary>
    None = 0,
    Tab = '\t',
    Spaces = ' ',
    Comma = ',',
    Semicolon = ';',
    Bar = '|',
}
