using Sprache;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Syntax;

/// <summary>Reads lines into blocks of statements. Each line is parsed alone, so a mistake in one leaves the others readable.</summary>
internal sealed class FileReader(List<Line> lines, Report report)
{
    private int at;

    public Block Read()
    {
        var file = new Block();
        while (at < lines.Count)
        {
            Line line = lines[at++];
            if (line.First.IsBrace)
            {
                SkipStrayBrace(line, file);
                continue;
            }

            Statement? statement = ReadStatement(line, "", file);
            if (line.First.Text is "model" or "data" or "plant" or "subject")
            {
                ReadBody(line, statement?.Body ?? new Block(), headerRead: statement is not null);
                file.Unread.AddRange(statement?.Body.Unread.Where(unread => line.First.Text == "plant" || IsForeign(unread, line.First.Text)) ?? []);
            }
        }

        return file;
    }

    private static bool IsForeign(Line line, string block) =>
        Keywords.File.Contains(line.First.Text)
        && (!Keywords.Added.Contains(line.First.Text) || Keywords.StartStatement(line.Tokens, 0))
        && !(block == "plant" && Keywords.Plant.Contains(line.First.Text))
        && (line.Tokens.Count == 1 || Keywords.StartStatement(line.Tokens, 0) || !line.Tokens.Exists(token => token.IsRelation));

    private static Statement Parse(Line line, string block)
    {
        line.CheckText();
        string word = line.First.Text;
        if (block != "" && IsForeign(line, block))
        {
            throw new MistakeException(Code.UnknownStatement, line.First.Position, $"'{word}' cannot stand inside this block. Move it out of the braces.");
        }

        if (block == "data" && !Keywords.Data.Contains(word) && line.Tokens.Exists(token => Keywords.Effects.Contains(token.Text)))
        {
            return StatementGrammar.Effect.ReadAll(line, 0) with { Line = line };
        }

        bool hasKeyword = block switch
        {
            "" => Keywords.File.Contains(word) ? true : throw Hints.UnknownStatement(line, Keywords.File, "statement"),
            "data" => Keywords.Data.Contains(word) ? true : throw Hints.UnknownStatement(line, Keywords.Data, "setting of data"),
            "plant" => Keywords.Plant.Contains(word) && line.Tokens.ElementAtOrDefault(1)?.Kind is TokenKind.Name or TokenKind.OpenBracket,
            "model" => word == "integral" && !line.Tokens.Exists(token => token.Kind == TokenKind.Assign),
            _ when word == "dwell" => line.Tokens.ElementAtOrDefault(1)?.Kind == TokenKind.Name,
            _ => word == "hold" && !line.Tokens.Exists(token => token.Kind is TokenKind.AtMost or TokenKind.AtLeast or TokenKind.Equal),
        };
        Parser<Statement> grammar = hasKeyword ? StatementGrammar.After(word) : block == "subject" ? StatementGrammar.Constraint : StatementGrammar.Equation;
        return grammar.ReadAll(line, hasKeyword ? 1 : 0) with { Keyword = hasKeyword ? word : "", Line = line };
    }

    private Statement? ReadStatement(Line line, string block, Block into)
    {
        if (report.Try(line.Position, () => into.Statements.Add(Parse(line, block))))
        {
            return into.Statements[^1];
        }

        into.Unread.Add(line);
        return null;
    }

    private void ReadBody(Line header, Block body, bool headerRead)
    {
        string block = header.First.Text;
        bool opened = at < lines.Count && lines[at].First.Kind == TokenKind.OpenBrace;
        at += opened ? 1 : 0;
        int brace = lines.FindIndex(at, line => line.First.IsBrace);
        bool closed = brace >= 0 && lines[brace].First.Kind == TokenKind.CloseBrace;
        if (block == "data" && !opened && !closed && !(at < lines.Count && Keywords.Data.Contains(lines[at].First.Text)))
        {
            // A recording needs no settings.
            return;
        }

        if (headerRead && !opened)
        {
            report.Error(Code.Syntax, header.Position, $"A block must follow. Add '{{', its {(block == "data" ? "settings such as 'lag 2'" : "statements")}, and '}}'.");
            body.Unread.Add(header);
        }
        else if (headerRead && !closed)
        {
            report.Error(Code.Unclosed, lines[at - 1].Position, "This '{' is never closed. Add '}' after the last statement of the block.");
        }

        while (at < lines.Count && at != brace && (closed || !EndsOpenBlock(block)))
        {
            ReadStatement(lines[at++], block, body);
        }

        at += closed ? 1 : 0;
    }

    private bool EndsOpenBlock(string block) => IsForeign(lines[at], block) || (at + 1 < lines.Count && lines[at + 1].First.Kind == TokenKind.OpenBrace);

    private void SkipStrayBrace(Line brace, Block file)
    {
        bool opens = brace.First.Kind == TokenKind.OpenBrace;
        if (!opens || file.Unread.Count == 0 || !ReferenceEquals(file.Unread[^1], lines[at - 2]))
        {
            report.Error(Code.Syntax, brace.Position, opens ? "Only model, data, plant and subject to have a block. Remove these braces." : "This '}' closes nothing. Remove it.");
        }

        // What a block of unknown kind holds cannot be judged.
        while (opens && at < lines.Count && !lines[at].First.IsBrace)
        {
            file.Unread.Add(lines[at++]);
        }

        at += opens && at < lines.Count && lines[at].First.Kind == TokenKind.CloseBrace ? 1 : 0;
    }
}
