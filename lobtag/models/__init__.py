"""One module or package a method: data frames and numbers in, a result out."""
