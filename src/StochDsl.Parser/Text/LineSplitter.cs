namespace StochDsl.Parser.Text;

/// <summary>Groups tokens into statements, and writes out the commas and semicolons that white space implies in a matrix.</summary>
internal sealed class LineSplitter
{
    private readonly List<Token> tokens;
    private readonly bool[] unmatched;
    private readonly List<Line> lines = [];
    private readonly Stack<Token> open = new();
    private Line line = new([]);

    private LineSplitter(List<Token> tokens)
    {
        this.tokens = tokens;
        unmatched = FindUnmatched(tokens);
    }

    private bool InMatrix => open.Count > 0 && open.Peek().Kind == TokenKind.OpenBracket;

    public static List<Line> Split(List<Token> tokens)
    {
        var splitter = new LineSplitter(tokens);
        for (int at = 0; at < tokens.Count; at++)
        {
            splitter.Take(at);
        }

        splitter.EndLine();
        return splitter.lines;
    }

    // Knowing beforehand that a bracket stays open keeps it from swallowing the rest of the file.
    private static bool[] FindUnmatched(List<Token> tokens)
    {
        bool[] unmatched = new bool[tokens.Count];
        var pending = new List<int>();
        for (int at = 0; at < tokens.Count; at++)
        {
            if (tokens[at].Opens)
            {
                unmatched[at] = true;
                pending.Add(at);
            }
            else if (tokens[at].Closes && pending.Count > 0)
            {
                unmatched[pending[^1]] = false;
                pending.RemoveAt(pending.Count - 1);
            }
            else if (tokens[at].IsBrace)
            {
                pending.Clear();
            }
        }

        return unmatched;
    }

    private void Take(int at)
    {
        Token token = tokens[at];
        if (token.IsBrace)
        {
            EndLine();
            lines.Add(new Line([token]));
        }
        else if (token.Kind == TokenKind.Semicolon && open.Count == 0)
        {
            EndLine();
        }
        else if (token.Kind != TokenKind.LineEnd)
        {
            Append(at);
        }
        else if (line.Tokens.Count > 0 && !GoesOn(at + 1))
        {
            EndLine();
        }
        else if (InMatrix && (line.Tokens[^1].EndsValue || line.Tokens[^1].Kind == TokenKind.Comma))
        {
            line.Tokens.Add(token with { Kind = TokenKind.Semicolon, Text = ";", Spaced = false });
        }
    }

    private bool GoesOn(int next)
    {
        if (line.Unclosed is not null)
        {
            int end = tokens.FindIndex(next, token => token.IsRelation || token.Kind == TokenKind.LineEnd);
            return (!Keywords.StartStatement(tokens, next) || Keywords.Added.Contains(tokens[next].Text)) && !(end >= 0 && tokens[end].IsRelation);
        }

        Token last = line.Tokens[^1];
        bool awaitsMore = last.IsOperator || last.Kind == TokenKind.Comma || EndsWithOr;
        return open.Count > 0 || (awaitsMore && !Keywords.StartStatement(tokens, next));
    }

    private void Append(int at)
    {
        Token token = tokens[at];
        bool afterValue = line.Tokens.Count > 0 && line.Tokens[^1].EndsValue;
        bool isSign = token.IsSign && !tokens[at + 1].Spaced && tokens[at + 1].Kind != TokenKind.LineEnd;
        if (afterValue && InMatrix && token.Spaced && (token.StartsValue || isSign))
        {
            line.Tokens.Add(new Token(TokenKind.Comma, "", token.Position with { Length = 0 }, Spaced: false));
        }
        else if (afterValue && token.Kind == TokenKind.OpenBracket && !FollowsKeyword(token))
        {
            token = token with { Kind = TokenKind.OpenIndex };
        }

        line.Tokens.Add(token);
        if (token.Opens)
        {
            open.Push(token);
            line = line with
            {
                Unclosed = line.Unclosed ?? (unmatched[at] ? token : null),
                TooDeep = line.TooDeep ?? (open.Count > Limits.MaxNesting ? token : null),
            };
        }
        else if (token.Closes && open.Count > 0)
        {
            open.Pop();
        }
    }

    private bool FollowsKeyword(Token bracket) => line.Tokens.Count == 1
        ? Keywords.TakesExpression(line.First.Text) && (bracket.Spaced || line.First.Text is "initial" or "minimize")
        : bracket.Spaced && (line.Tokens[^1].Text is "in" or "soft" || EndsWithOr);

    /// <summary>After a value, the word cannot be the name of a signal.</summary>
    private bool EndsWithOr => open.Count == 0 && line.Tokens is [.., { EndsValue: true }, { Text: "or" }]
        && line.Tokens.Exists(token => token.Kind is TokenKind.AtMost or TokenKind.AtLeast or TokenKind.Equal)
        && line.Tokens[^2].Text is not ("in" or "soft" or "for" or "or");

    private void EndLine()
    {
        if (line.Tokens.Count > 0)
        {
            lines.Add(line);
            line = new Line([]);
        }

        open.Clear();
    }
}
